//! How each engine lights a sky. `docs/engines.md` names the sources, and what is left out.

use super::dfg::Dfg;
use super::split_sum::{
    Irradiance, LevelSpacing, LookupDirection, MapFilter, MapLayout, Prefilter, SplitSum, Weighting,
};
use super::terms::RoughnessFloor;

pub const MIRROR_LOOKUP: SplitSum = SplitSum { prefilter: Prefilter::None, ..SplitSum::IDEAL };

pub const FILAMENT: SplitSum = SplitSum {
    floor: RoughnessFloor::Clamp(0.045),
    prefilter: Prefilter::Map(MapLayout::of(256, 5, LevelSpacing::Quadratic(2.0))),
    direction: LookupDirection::Leaning(2),
    dfg: Dfg::Table(128),
    weighting: Weighting::Compensated,
    irradiance: Irradiance::Harmonics,
};

pub const FILAMENT_MOBILE: SplitSum = SplitSum { floor: RoughnessFloor::Clamp(0.089), ..FILAMENT };

pub const UNITY_URP: SplitSum = SplitSum {
    prefilter: Prefilter::Map(MapLayout::of(128, 7, LevelSpacing::Quadratic(1.7))),
    // Its weight reads neither A nor B, and these cost the least.
    dfg: Dfg::Karis,
    weighting: Weighting::Unity,
    irradiance: Irradiance::Harmonics,
    ..SplitSum::IDEAL
};

pub const UNREAL_MOBILE: SplitSum = SplitSum {
    prefilter: Prefilter::Map(MapLayout::of(128, 6, LevelSpacing::Octaves(1.2))),
    dfg: Dfg::Karis,
    irradiance: Irradiance::Harmonics,
    ..SplitSum::IDEAL
};

const THREE_JS_MAP: MapLayout = MapLayout {
    size: None,
    least_size: 8,
    levels: None,
    spacing: LevelSpacing::Quadratic(2.0),
    filter: MapFilter::Sampled,
};

pub const THREE_JS: SplitSum = SplitSum {
    floor: RoughnessFloor::Clamp(0.045),
    prefilter: Prefilter::Map(THREE_JS_MAP),
    direction: LookupDirection::Leaning(2),
    dfg: Dfg::Table(16),
    weighting: Weighting::ThreeJs,
    irradiance: Irradiance::Map(THREE_JS_MAP),
};

const GODOT_MAP: MapLayout =
    MapLayout { least_size: 256, ..MapLayout::of(256, 8, LevelSpacing::Root) };

pub const GODOT: SplitSum = SplitSum {
    floor: RoughnessFloor::None,
    prefilter: Prefilter::Map(GODOT_MAP),
    direction: LookupDirection::Leaning(1),
    dfg: Dfg::SchlickTable(128),
    weighting: Weighting::Godot,
    irradiance: Irradiance::Map(GODOT_MAP),
};

pub const BEVY: SplitSum = SplitSum {
    floor: RoughnessFloor::None,
    prefilter: Prefilter::Map(MapLayout::of(256, 9, LevelSpacing::Linear)),
    direction: LookupDirection::Frostbite,
    dfg: Dfg::Karis,
    weighting: Weighting::FdezAguera,
    irradiance: Irradiance::Map(MapLayout::of(64, 2, LevelSpacing::Linear)),
};

pub const BABYLON: SplitSum = SplitSum {
    floor: RoughnessFloor::Offset(0.0005),
    prefilter: Prefilter::Map(MapLayout::of(256, 9, LevelSpacing::OctavesFromTexel(1.6))),
    direction: LookupDirection::Mirror,
    dfg: Dfg::Table(256),
    weighting: Weighting::Babylon,
    irradiance: Irradiance::Harmonics,
};
