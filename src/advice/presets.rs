//! Materials by name. The numbers are plausible starting points, not measurements.

use crate::brdf::Alpha;
use crate::papers::rule::MaterialKind;

#[derive(Clone, Copy)]
pub struct Preset {
    pub kind: MaterialKind,
    pub alpha: Alpha,
    pub kd: [f64; 3],
    pub f0: [f64; 3],
    pub anisotropic: bool,
}

const fn dielectric(kind: MaterialKind, alpha: f64, kd: [f64; 3]) -> Preset {
    Preset { kind, alpha: Alpha(alpha), kd, f0: [0.04; 3], anisotropic: false }
}

const fn metal(kind: MaterialKind, alpha: f64, f0: [f64; 3]) -> Preset {
    Preset { f0, ..dielectric(kind, alpha, [0.0; 3]) }
}

pub const PRESETS: [(&str, Preset); 15] = [
    ("chrome", metal(MaterialKind::General, 0.02, [0.55, 0.56, 0.55])),
    ("gold", metal(MaterialKind::General, 0.15, [1.0, 0.78, 0.34])),
    ("copper", metal(MaterialKind::General, 0.25, [0.95, 0.64, 0.54])),
    (
        "brushed-aluminium",
        Preset { anisotropic: true, ..metal(MaterialKind::General, 0.4, [0.91; 3]) },
    ),
    ("porcelain", dielectric(MaterialKind::General, 0.03, [0.8; 3])),
    ("plastic", dielectric(MaterialKind::General, 0.3, [0.5, 0.06, 0.05])),
    ("rubber", dielectric(MaterialKind::General, 0.8, [0.03; 3])),
    ("cotton", dielectric(MaterialKind::RoughCloth, 0.8, [0.7; 3])),
    ("wool", dielectric(MaterialKind::RoughCloth, 0.9, [0.5, 0.45, 0.35])),
    ("silk", dielectric(MaterialKind::ShinyCloth, 0.4, [0.5, 0.4, 0.2])),
    ("velvet", dielectric(MaterialKind::ShinyCloth, 0.6, [0.2, 0.01, 0.03])),
    ("hair", dielectric(MaterialKind::Hair, 0.4, [0.2, 0.1, 0.04])),
    ("varnished-plastic", dielectric(MaterialKind::LayeredPlastic, 0.2, [0.05, 0.15, 0.5])),
    ("car-paint", metal(MaterialKind::LayeredMetal, 0.4, [0.6, 0.05, 0.05])),
    ("glass-plate", dielectric(MaterialKind::TransparentPlate, 0.05, [0.0; 3])),
];
