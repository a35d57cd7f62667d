//! A material: its parameters, its textures, and the BSDF that a hit gets.

mod albedo;
mod blend;
mod delta;
mod description;
mod disney;
mod exact_base;
mod facet_fresnel;
mod iridescence;
mod layered_bsdf;
mod layering;
mod lookup;
pub mod parameters;
mod pbr;
mod reciprocity;
mod relief;
mod sky;
pub mod texture;
mod textures;
mod weighted_lobe;

use std::sync::Arc;

use glam::Vec3;

pub use layered_bsdf::{LayeredBsdf, WeightedLobe, stretchable};
pub use lookup::MaterialParameters;
pub use parameters::{ALPHA_G, EXPONENT, Layers};
pub use pbr::PlasticCoat;
pub use relief::{SurfacePoint, unit_or};
pub use sky::{EngineLobe, LookedUpLobe};
pub use textures::Textures;
pub use weighted_lobe::LobeSample;

use crate::base::{Error, Result};
use crate::brdf::{AlphaG, Model, Tunable};

/// The name under which `specular` asks for glass.
pub const DIELECTRIC: &str = "dielectric";

/// The reflectance at normal incidence of most dielectrics.
pub const DIELECTRIC_F0: f32 = 0.04;

/// The model name that asks for automatic selection.
pub const AUTO: &str = "auto";

/// A model, and the colour that multiplies it.
#[derive(Clone)]
pub struct Term {
    pub model: Model,
    pub weight: Vec3,
}

impl Term {
    pub fn reflects(&self) -> bool {
        !self.model.is_none() && self.weight != Vec3::ZERO
    }
}

/// The share of a surface that is there. Rays pass the rest untouched.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Opacity {
    pub factor: f32,
    /// With one, the surface is whole where its opacity reaches this, and absent elsewhere.
    pub cutoff: Option<f32>,
}

impl Opacity {
    /// `alpha` is the product of the opacity map and the vertex colour's alpha.
    pub fn of(&self, alpha: f32) -> f32 {
        let opacity = self.factor * alpha;
        self.cutoff.map_or(opacity.clamp(0.0, 1.0), |cutoff| f32::from(opacity >= cutoff))
    }
}

/// kd · diffuse + ks · specular, and the layers around them.
#[derive(Clone)]
pub struct Material {
    pub name: String,
    pub diffuse: Term,
    pub specular: Term,
    pub f0: Vec3,
    pub alpha_g: AlphaG,
    pub n: f64,
    pub textures: Textures,
    pub layers: Layers,
    /// That of a plastic. It stays as it is when a sweep swaps the specular model.
    pub coat: Option<Arc<PlasticCoat>>,
    pub blend: Option<Blend>,
    /// Without one, the opacity map and the alpha of vertex colours are ignored.
    pub opacity: Option<Opacity>,
    /// Whether a mesh's vertex colours multiply kd and the opacity.
    pub vertex_colours: bool,
    /// Whether the rest of the scene is kept out of its sky, whatever its models are.
    pub is_unshadowed: bool,
    /// Why these models were chosen, if the file asked for `auto`.
    pub reason: Option<String>,
}

/// The material that has the share `blend_weight` of another's surface.
#[derive(Clone)]
pub struct Blend {
    /// Among the scene's materials.
    pub index: usize,
    pub material: Arc<Material>,
}

/// What a model needs from the renderer. [`Tunable`] describes each flag.
#[derive(Clone, Copy, Default)]
pub struct LobeFlags {
    pub tangent: bool,
    pub transmission: bool,
    pub stochastic: bool,
}

impl LobeFlags {
    pub fn of(model: &Model) -> Self {
        Self {
            tangent: model.needs_tangent(),
            transmission: model.transmits(),
            stochastic: model.is_stochastic(),
        }
    }
}

impl std::ops::BitOr for LobeFlags {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self {
            tangent: self.tangent | other.tangent,
            transmission: self.transmission | other.transmission,
            stochastic: self.stochastic | other.stochastic,
        }
    }
}

impl Material {
    /// A material that reflects nothing, to build others from.
    pub fn black(name: &str) -> Self {
        let term = Term { model: Model::NONE, weight: Vec3::ONE };
        let (name, textures) = (name.to_owned(), Textures::default());
        Self {
            name,
            diffuse: term.clone(),
            specular: term,
            f0: Vec3::ONE,
            alpha_g: AlphaG(1.0),
            n: 1.0,
            textures,
            layers: Layers::default(),
            coat: None,
            blend: None,
            opacity: None,
            vertex_colours: false,
            is_unshadowed: false,
            reason: None,
        }
    }

    /// Fails if a typed formula in one of these has come to a NaN or an infinity while rendering.
    pub fn check_faults<'a>(materials: impl IntoIterator<Item = &'a Self>) -> Result<()> {
        let mut terms = materials.into_iter().flat_map(|own| [&own.diffuse, &own.specular]);
        terms.find_map(|term| term.model.fault()).map_or(Ok(()), |fault| Err(Error::new(fault)))
    }

    /// The union of the flags of both terms and of the layers.
    pub fn flags(&self) -> LobeFlags {
        let (tangent, transmission) =
            (self.layers.anisotropy > 0.0 || self.has_aspect(), self.layers.has_glass());
        let layers = LobeFlags { tangent, transmission, stochastic: false };
        let blended = self.blended().map(Self::flags).unwrap_or_default();
        LobeFlags::of(&self.specular.model) | LobeFlags::of(&self.diffuse.model) | layers | blended
    }
}
