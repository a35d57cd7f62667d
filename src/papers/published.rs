//! The experiment of Zavalniuk and Romanyuk (2024): its grid, its candidates and its results.

pub const ALPHA_G: [f64; 18] = [
    1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0.01, 0.005, 1e-3, 5e-4, 1e-4, 5e-5,
    1e-5,
];

pub const EXPONENTS: [u32; 18] =
    [1, 5, 10, 20, 40, 60, 80, 100, 200, 300, 400, 500, 600, 700, 800, 900, 950, 1000];

/// Tables 6 and 7: each candidate's smallest NMSE over n, in millionths, at each of [`ALPHA_G`].
#[rustfmt::skip]
const TABLES: [(&str, [u32; 18]); 8] = [
    ("phong-energy", [55400, 57600, 58900, 54300, 54200, 54500, 49100, 41900, 33000, 19500,
        9900, 1800, 800, 400, 400, 300, 300, 300]),
    ("blinn-energy", [38300, 34100, 30500, 28300, 27200, 26800, 28200, 27500, 27100, 25200,
        13900, 2700, 1700, 1200, 1100, 1000, 1000, 1000]),
    ("cos2-energy", [51700, 59600, 57700, 55500, 55800, 54800, 47200, 46500, 44500, 32200,
        19000, 3100, 1500, 300, 100, 30, 10, 2]),
    ("cos16-energy", [43000, 42700, 43200, 42100, 43600, 45200, 47300, 50800, 41000, 26400,
        15000, 2800, 1300, 300, 200, 200, 200, 200]),
    ("gotanda", [7500, 5000, 3100, 2000, 2000, 3700, 4200, 6100, 8200, 9600,
        7700, 1700, 1000, 900, 900, 900, 900, 900]),
    ("ct-phong", [10900, 10800, 11300, 12500, 14200, 16700, 20400, 20000, 18500, 8200,
        4200, 1600, 800, 200, 300, 300, 300, 300]),
    ("ct-cos2", [5200, 4200, 4500, 6300, 9900, 15900, 19900, 22100, 27000, 15900,
        13600, 3200, 1300, 200, 100, 100, 100, 40]),
    ("ct-cos16", [4700, 6000, 8700, 13100, 19400, 26100, 27300, 26700, 17600, 6000,
        7600, 2600, 1200, 300, 200, 200, 200, 200]),
];

pub fn models() -> impl Iterator<Item = &'static str> {
    TABLES.iter().map(|(name, _)| *name)
}

/// A model's published pairs of alpha_g and NMSE. There are none for a model of our own.
pub fn curve(model: &str) -> Vec<(f64, f64)> {
    let table = TABLES.iter().filter(|(name, _)| *name == model).flat_map(|(_, values)| values);
    ALPHA_G.into_iter().zip(table.map(|&millionths| f64::from(millionths) / 1e6)).collect()
}
