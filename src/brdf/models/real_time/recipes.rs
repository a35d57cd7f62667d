//! Which terms each lobe is made of. `docs/engines.md` says how they were matched to the engines.

use super::split_sum::SplitSum;
use super::terms::{
    DistributionTerm, EnergyCompensation, FresnelTerm, RoughnessFloor, VisibilityTerm,
};
use super::{albedo, savings, sky_recipes};
use crate::brdf::sources;

pub struct LobeRecipe {
    pub name: &'static str,
    pub formula: &'static str,
    pub source: &'static str,
    pub shape: RecipeShape,
    /// Without one, the lobe is integrated over the sky.
    pub sky: Option<SplitSum>,
}

pub enum RecipeShape {
    Microfacet(MicrofacetTerms),
    SphericalGaussian,
}

pub struct MicrofacetTerms {
    pub floor: RoughnessFloor,
    pub distribution: DistributionTerm,
    pub visibility: VisibilityTerm,
    pub fresnel: FresnelTerm,
    pub compensation: EnergyCompensation,
}

const CORRELATED: MicrofacetTerms = MicrofacetTerms {
    floor: RoughnessFloor::None,
    distribution: DistributionTerm::Ggx,
    visibility: VisibilityTerm::Correlated,
    fresnel: FresnelTerm::Schlick,
    compensation: EnergyCompensation::None,
};

const MULTISCATTER: MicrofacetTerms =
    MicrofacetTerms { compensation: EnergyCompensation::Table(&albedo::CORRELATED), ..CORRELATED };

pub static RECIPES: [LobeRecipe; 13] = [
    LobeRecipe {
        name: "ggx-correlated",
        formula: "F·D·V, with V the height-correlated Smith term",
        source: sources::HEITZ,
        shape: RecipeShape::Microfacet(CORRELATED),
        sky: None,
    },
    LobeRecipe {
        name: "ggx-hammon",
        formula: "F·D / (2 mix(2 N·L N·V, N·L + N·V, alpha_g))",
        source: sources::HAMMON,
        shape: RecipeShape::Microfacet(MicrofacetTerms {
            visibility: VisibilityTerm::Hammon,
            ..CORRELATED
        }),
        sky: None,
    },
    LobeRecipe {
        name: "ggx-multiscatter",
        formula: "ggx-correlated · (1 + f0 (1/E − 1)), with E its albedo when white",
        source: sources::TURQUIN,
        shape: RecipeShape::Microfacet(MULTISCATTER),
        sky: None,
    },
    LobeRecipe {
        name: savings::SPLIT_SUM,
        formula: "ggx-correlated for lamps; for a sky, its prefiltered light at R times (f0 A + B)",
        source: sources::SPLIT_SUM,
        shape: RecipeShape::Microfacet(CORRELATED),
        sky: Some(SplitSum::IDEAL),
    },
    LobeRecipe {
        name: savings::MIRROR_LOOKUP,
        formula: "ggx-correlated for lamps; for a sky, its light at R times (f0 A + B)",
        source: sources::OURS,
        shape: RecipeShape::Microfacet(CORRELATED),
        sky: Some(sky_recipes::MIRROR_LOOKUP),
    },
    LobeRecipe {
        name: "filament",
        formula: "ggx-multiscatter with alpha >= 0.045, D capped, and f90 from f0",
        source: sources::ENGINES,
        shape: RecipeShape::Microfacet(MicrofacetTerms {
            floor: RoughnessFloor::Clamp(0.045),
            distribution: DistributionTerm::Capped,
            fresnel: FresnelTerm::Occluded,
            ..MULTISCATTER
        }),
        sky: Some(sky_recipes::FILAMENT),
    },
    LobeRecipe {
        name: "filament-mobile",
        formula: "ggx-hammon · (1 + f0 (1/E − 1)), with alpha >= 0.089",
        source: sources::ENGINES,
        shape: RecipeShape::Microfacet(MicrofacetTerms {
            floor: RoughnessFloor::Clamp(0.089),
            visibility: VisibilityTerm::Hammon,
            ..MULTISCATTER
        }),
        sky: Some(sky_recipes::FILAMENT_MOBILE),
    },
    LobeRecipe {
        name: "unity-urp",
        formula: "f0 D / (max(0.1, (L·H)²) (4 alpha_g + 2)), with alpha_g >= 1/128",
        source: sources::ENGINES,
        shape: RecipeShape::Microfacet(MicrofacetTerms {
            floor: RoughnessFloor::Clamp(std::f64::consts::SQRT_2 / 16.0),
            distribution: DistributionTerm::Padded,
            visibility: VisibilityTerm::Unity,
            fresnel: FresnelTerm::Constant,
            compensation: EnergyCompensation::None,
        }),
        sky: Some(sky_recipes::UNITY_URP),
    },
    LobeRecipe {
        name: "unreal-mobile",
        formula: "(f0 A + B) exp((0.5/alpha_g² + 0.275)(R·V − 1)) / (π alpha_g²), with Karis's A and B",
        source: sources::KARIS,
        shape: RecipeShape::SphericalGaussian,
        sky: Some(sky_recipes::UNREAL_MOBILE),
    },
    LobeRecipe {
        name: "threejs",
        formula: "ggx-multiscatter with alpha >= 0.045, and a spherical Gaussian for F",
        source: sources::ENGINES,
        shape: RecipeShape::Microfacet(MicrofacetTerms {
            floor: RoughnessFloor::Clamp(0.045),
            fresnel: FresnelTerm::SphericalGaussian,
            ..MULTISCATTER
        }),
        sky: Some(sky_recipes::THREE_JS),
    },
    LobeRecipe {
        name: "godot",
        formula: "ggx-hammon · (1 + f0 (1/E − 1)), with E of Schlick's visibility, and f90 from f0",
        source: sources::ENGINES,
        shape: RecipeShape::Microfacet(MicrofacetTerms {
            visibility: VisibilityTerm::Hammon,
            fresnel: FresnelTerm::Occluded,
            compensation: EnergyCompensation::Table(&albedo::SCHLICK),
            ..CORRELATED
        }),
        sky: Some(sky_recipes::GODOT),
    },
    LobeRecipe {
        name: "bevy",
        formula: "ggx-multiscatter with alpha >= 0.089, E from Karis's fit, and f90 from f0",
        source: sources::ENGINES,
        shape: RecipeShape::Microfacet(MicrofacetTerms {
            floor: RoughnessFloor::Clamp(0.089),
            fresnel: FresnelTerm::Occluded,
            compensation: EnergyCompensation::Karis,
            ..CORRELATED
        }),
        sky: Some(sky_recipes::BEVY),
    },
    LobeRecipe {
        name: "babylon",
        formula: "ggx-correlated · (1 + f0 (1/E − 1)), at alpha_g + 0.0005",
        source: sources::ENGINES,
        shape: RecipeShape::Microfacet(MicrofacetTerms {
            floor: RoughnessFloor::Offset(0.0005),
            ..MULTISCATTER
        }),
        sky: Some(sky_recipes::BABYLON),
    },
];
