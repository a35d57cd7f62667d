//! The papers that the catalogue's formulas come from.

pub const SELECTION: &str = "Zavalniuk and Romanyuk, \"Adaptive selection of a surface reflectance \
    model for rendering tasks\" (in Ukrainian), 2024";
pub const COMBINED: &str = "Romanyuk et al., \"Optical system visualization of combined reflectance \
    model based on cubic and quadratic functions\", 2023";
pub const LOGARITHM: &str = "Romanyuk et al., \"The Development of Physically Correct Reflectance \
    Model Based on Logarithm Function\", 2023";
pub const POLYNOMIAL: &str =
    "Stanislavenko, \"Development of means for high productive rendering\", 2023";
pub const BLINN_PHONG: &str = "Phong, \"Illumination for Computer Generated Pictures\", 1975; Blinn, \
    \"Models of light reflection for computer synthesized pictures\", 1977";
pub const SCHLICK: &str = "Schlick, \"A Fast Alternative to Phong's Specular Model\", 1994";
pub const DISNEY: &str = "Burley, \"Physically-Based Shading at Disney\", 2012";
pub const GGX: &str =
    "Walter et al., \"Microfacet Models for Refraction through Rough Surfaces\", 2007";
pub const KELEMEN: &str = "GGX with the visibility term of Kelemen and Szirmay-Kalos, \"A Microfacet \
    Based Coupled Specular-Matte BRDF Model with Importance Sampling\", 2001";
pub const HEITZ: &str =
    "Heitz, \"Understanding the Masking-Shadowing Function in Microfacet-Based BRDFs\", 2014";
pub const HAMMON: &str = "Hammon, \"PBR Diffuse Lighting for GGX+Smith Microsurfaces\", 2017";
pub const TURQUIN: &str =
    "Turquin, \"Practical multiple scattering compensation for microfacet models\", 2019";
pub const KARIS: &str = "Karis, \"Physically Based Shading on Mobile\", 2014";
pub const ENGINES: &str = "in the style of that engine: this lobe for lamps, and its prefiltered map \
    for a sky";
pub const SPLIT_SUM: &str = "Karis, \"Real Shading in Unreal Engine 4\", 2013";
pub const OURS: &str = "a candidate or control of glossmeter's own";
pub const COOK_TORRANCE: &str =
    "Cook and Torrance, \"A Reflectance Model for Computer Graphics\", 1982";
pub const TORRANCE_SPARROW: &str =
    "Torrance and Sparrow, \"Theory for Off-Specular Reflection from Roughened Surfaces\", 1967";
pub const WARD: &str = "Ward, \"Measuring and Modeling Anisotropic Reflection\", 1992";
pub const LOW: &str =
    "Löw et al., \"BRDF Models for Accurate and Efficient Rendering of Glossy Surfaces\", 2012";
pub const OREN_NAYAR: &str =
    "Oren and Nayar, \"Generalization of Lambert's Reflectance Model\", 1994";
pub const CLOTH: &str =
    "Neubelt and Pettineo, \"Crafting a Next-Gen Material Pipeline for The Order: 1886\", 2013";
pub const KAJIYA_KAY: &str =
    "Kajiya and Kay, \"Rendering Fur with Three Dimensional Textures\", 1989";
pub const HAIR: &str =
    "Huang, Hullin and Hanika, \"A Microfacet-based Hair Scattering Model\", 2022";
pub const WEIDLICH_WILKIE: &str =
    "Weidlich and Wilkie, \"Arbitrarily Layered Micro-Facet Surfaces\", 2007";
pub const BELCOUR: &str = "Belcour, \"Efficient Rendering of Layered Materials using an Atomic \
    Decomposition with Statistical Operators\", 2018";
