//! The names of a formula's inputs.

pub const F0: &str = "f0";
pub const N: &str = "n";
pub const ALPHA_G: &str = "alpha_g";
pub const N_DOT_L: &str = "NdotL";
pub const N_DOT_V: &str = "NdotV";
pub const N_DOT_H: &str = "NdotH";
pub const V_DOT_H: &str = "VdotH";
pub const VERSINE_H: &str = "1 - NdotH";
pub const VERSINE_R: &str = "1 - RdotV";

/// In the order of their cells, which is that of a shader's too.
pub const UNIFORMS: [&str; 5] = ["f0.r", "f0.g", "f0.b", ALPHA_G, N];
/// In the order of their rows.
pub const COSINES: [&str; 6] = [N_DOT_L, N_DOT_V, VERSINE_R, N_DOT_H, V_DOT_H, VERSINE_H];
/// These share most of their work, so a program loads all of them or none.
pub const ABOUT_HALF: [&str; 3] = [N_DOT_H, V_DOT_H, VERSINE_H];
