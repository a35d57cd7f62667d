//! How a real-time model takes the light of a sky: one lookup in a prefiltered map, times a weight.
//! Karis, "Real Shading in Unreal Engine 4", 2013.

use glam::Vec3;

use super::dfg::Dfg;
use super::terms::RoughnessFloor;
use crate::math::Real;

#[derive(Clone, Copy)]
pub struct SplitSum {
    pub(super) floor: RoughnessFloor,
    pub prefilter: Prefilter,
    pub(super) direction: LookupDirection,
    pub(super) dfg: Dfg,
    pub(super) weighting: Weighting,
    pub irradiance: Irradiance,
}

/// The sky's mean about a direction, under the lobe that a view along that direction would see.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Prefilter {
    Exact,
    /// The sky itself, at any roughness.
    None,
    Map(MapLayout),
}

/// A cube map with a level for each of a few roughnesses. The first level is not filtered.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct MapLayout {
    /// Of the first level's faces, a power of two. `None` is a quarter of the sky's width.
    pub size: Option<usize>,
    /// Each level has half the side of the one before, but no less than this.
    pub least_size: usize,
    /// `None` is as many as it takes to come to the least size.
    pub levels: Option<usize>,
    pub spacing: LevelSpacing,
    pub filter: MapFilter,
}

impl MapLayout {
    pub const LARGEST: usize = 1024;
    pub const MOST_LEVELS: usize = 16;

    /// That of Khronos's glTF Sample Renderer.
    pub const KHRONOS: Self = Self::of(256, 5, LevelSpacing::Linear);

    pub(super) const fn of(size: usize, levels: usize, spacing: LevelSpacing) -> Self {
        let (size, levels) = (Some(size), Some(levels));
        Self { size, least_size: 1, levels, spacing, filter: MapFilter::Exact }
    }
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum MapFilter {
    Exact,
    /// As three.js does it: a few samples of a blurred sky, and a coarse sum for the roughest levels.
    Sampled,
}

/// Which level a roughness r reads, as a share of the last.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum LevelSpacing {
    Linear,
    /// r (c − (c − 1) r), for a c above 1.
    Quadratic(f32),
    Root,
    /// So many levels for each doubling of r, up to the last level at r = 1.
    Octaves(f32),
    /// The same, from the first level where the lobe is one texel wide.
    OctavesFromTexel(f32),
}

impl LevelSpacing {
    pub fn level(self, r: f32, size: usize, last: f32) -> f32 {
        let level = match self {
            Self::Linear => last * r,
            Self::Quadratic(c) => last * r * (c - (c - 1.0) * r),
            Self::Root => last * r.sqrt(),
            Self::Octaves(rate) => last + rate * libm::log2f(r),
            Self::OctavesFromTexel(rate) => rate * libm::log2f(r * (size as f32).sqrt()),
        };
        level.max(0.0).min(last)
    }

    /// The roughness that a level is filtered for.
    pub fn roughness(self, level: f32, size: usize, last: f32) -> f32 {
        let share = level / last;
        match self {
            Self::Linear => share,
            Self::Quadratic(c) => 2.0 * share / (c + (c * c - 4.0 * (c - 1.0) * share).sqrt()),
            Self::Root => share * share,
            Self::Octaves(rate) => libm::exp2f((level - last) / rate),
            Self::OctavesFromTexel(rate) => libm::exp2f(level / rate) / (size as f32).sqrt(),
        }
    }
}

/// A rough lobe leans from the mirror direction toward the normal.
#[derive(Clone, Copy)]
pub(super) enum LookupDirection {
    Mirror,
    /// By the share alpha_g to this power.
    Leaning(i32),
    /// Lagarde and de Rousiers, "Moving Frostbite to Physically Based Rendering", 2014.
    Frostbite,
}

/// With W = f0·A + f90·B and E = A + B.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Weighting {
    Plain,
    /// W · (1 + f0 (1/E − 1)).
    Compensated,
    /// The same with f90 from f0. It leaves the diffuse lobe whole.
    Godot,
    /// The same as `Compensated`, but the share alpha_g of it takes the irradiance.
    Babylon,
    /// W and the further bounces of Fdez-Agüera, "A Multiple-Scattering Microfacet Model for Real-Time
    /// Image-based Lighting", 2019, which take the irradiance.
    FdezAguera,
    /// The same, but those take the lookup too.
    ThreeJs,
    /// A closed form with no A and B.
    Unity,
}

/// What lights a diffuse lobe.
#[derive(Clone, Copy, PartialEq)]
pub enum Irradiance {
    /// The diffuse model is integrated over the sky.
    Exact,
    /// The map at a roughness of 1, where the prefilter is a cosine.
    Map(MapLayout),
    /// Three bands of spherical harmonics.
    Harmonics,
}

/// What a specular lobe makes of the sky.
pub struct SkyWeights {
    /// Of the prefiltered sky.
    pub lookup: Vec3,
    /// Of the irradiance over π.
    pub irradiance: Vec3,
    /// What a diffuse lobe under it loses.
    pub taken: Vec3,
}

impl SplitSum {
    pub(super) const IDEAL: Self = Self {
        floor: RoughnessFloor::None,
        prefilter: Prefilter::Exact,
        direction: LookupDirection::Mirror,
        dfg: Dfg::Exact,
        weighting: Weighting::Plain,
        irradiance: Irradiance::Exact,
    };

    /// The roughness that it looks up with.
    pub fn roughness(&self, alpha_g: f32) -> f32 {
        self.floor.apply(Real(alpha_g)).0.sqrt().min(1.0)
    }

    pub fn direction(&self, normal: Vec3, view: Vec3, roughness: f32) -> Vec3 {
        let alpha_g = roughness * roughness;
        let lean = match self.direction {
            LookupDirection::Mirror => 0.0,
            LookupDirection::Leaning(power) => alpha_g.powi(power),
            LookupDirection::Frostbite => {
                1.0 - (1.0 - alpha_g) * ((1.0 - alpha_g).sqrt() + alpha_g)
            }
        };
        (-view).reflect(normal).lerp(normal, lean).normalize_or(normal)
    }

    pub fn weights(&self, f0: Vec3, cos_view: f32, roughness: f32) -> SkyWeights {
        let ([scale, bias], alpha_g) =
            (self.dfg.at(cos_view, roughness).to_array(), roughness * roughness);
        let f90 = if self.weighting == Weighting::Godot { (50.0 * f0.y).min(1.0) } else { 1.0 };
        // Karis's fit is a little below zero for a rough black surface.
        let (single, lost) = ((f0 * scale + f90 * bias).max(Vec3::ZERO), 1.0 - scale - bias);
        let compensated = single * (1.0 + f0 * (lost / (1.0 - lost)));
        let kept = (f0 + (1.0 - f0) / 21.0) * lost;
        let further = single * kept / (1.0 - kept);
        let (lookup, irradiance, taken) = match self.weighting {
            Weighting::Plain => (single, Vec3::ZERO, Vec3::ZERO),
            Weighting::Compensated => (compensated, Vec3::ZERO, single),
            Weighting::Godot => (compensated, Vec3::ZERO, Vec3::ZERO),
            Weighting::Babylon => (compensated * (1.0 - alpha_g), compensated * alpha_g, single),
            Weighting::FdezAguera => (single, further, single + further),
            Weighting::ThreeJs => (single + further, Vec3::ZERO, single + further),
            Weighting::Unity => {
                let reflectivity = f0.max_element();
                let grazing = Vec3::splat((1.0 - roughness + reflectivity).min(1.0));
                let weight = f0.lerp(grazing, (1.0 - cos_view).powi(4)) / (1.0 + alpha_g * alpha_g);
                (weight, Vec3::ZERO, Vec3::splat(reflectivity))
            }
        };
        SkyWeights { lookup, irradiance, taken }
    }
}

#[cfg(test)]
mod tests {
    use super::LevelSpacing::*;

    #[test]
    fn a_level_is_filtered_for_the_roughness_that_reads_it() {
        for spacing in
            [Linear, Quadratic(2.0), Quadratic(1.7), Root, Octaves(1.2), OctavesFromTexel(1.6)]
        {
            for level in [1.0, 2.0, 3.5, 5.0] {
                let roughness = spacing.roughness(level, 256, 5.0);
                assert!((spacing.level(roughness, 256, 5.0) - level).abs() < 1e-4, "{spacing:?}");
            }
        }
    }
}
