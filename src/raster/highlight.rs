//! Where on a triangle a highlight peaks, and how to cut the triangle there (section 4.4).

use glam::{DMat2, DVec2, DVec3};

/// Equations 14 and 15: the fraction of the way between two unit normals at which the normalised
/// mix comes closest to the unit vector `half`. `None` if that is at an end, or if it is the same
/// all along, as it is for equal normals.
pub fn edge_peak(from: DVec3, to: DVec3, half: DVec3) -> Option<f64> {
    let (cos_chi, cos_alpha, cos_psi) = (from.dot(half), to.dot(half), from.dot(to));
    let fraction = (cos_chi * cos_psi - cos_alpha) / ((cos_psi - 1.0) * (cos_alpha + cos_chi));
    // With H behind the normals, the same root is the darkest point.
    let is_peak = cos_psi < 1.0 - 1e-12 && cos_alpha + cos_chi > 0.0;
    (is_peak && fraction > 0.0 && fraction < 1.0).then_some(fraction)
}

/// The weights of the corners at which N − H, given at each, is shortest. A point just outside is
/// moved onto the triangle, and one further off is `None`.
pub fn inner_peak([a, b, c]: [DVec3; 3]) -> Option<DVec3> {
    let (ab, ac) = (b - a, c - a);
    let gram = DMat2::from_cols_array(&[ab.dot(ab), ab.dot(ac), ab.dot(ac), ac.dot(ac)]);
    let solved =
        (gram.determinant() > 0.0).then(|| gram.inverse())? * -DVec2::new(a.dot(ab), a.dot(ac));
    let weights = DVec3::new(1.0 - solved.element_sum(), solved.x, solved.y);
    let within = weights.max(DVec3::ZERO);
    weights.cmpgt(DVec3::NEG_ONE).all().then(|| within / within.element_sum())
}

/// Figure 13: one, two, three or four triangles. Peak i lies between corner i and the next.
pub fn split<T: Copy>(corners: [T; 3], peaks: [Option<T>; 3], mut each: impl FnMut([T; 3])) {
    // The first peak that follows an edge with none leads, so that each count has one case.
    let lead = (0..3).find(|&i| peaks[i].is_some() && peaks[(i + 2) % 3].is_none()).unwrap_or(0);
    let rotated = [lead, (lead + 1) % 3, (lead + 2) % 3];
    let [a, b, c] = rotated.map(|i| corners[i]);
    let pieces: &[[T; 3]] = match rotated.map(|i| peaks[i]) {
        [None, ..] => &[[a, b, c]],
        [Some(p), None, _] => &[[a, p, c], [p, b, c]],
        [Some(p), Some(q), None] => &[[p, b, q], [a, p, q], [a, q, c]],
        [Some(p), Some(q), Some(r)] => &[[a, p, r], [p, b, q], [r, q, c], [p, q, r]],
    };
    pieces.iter().for_each(|&piece| each(piece));
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn unit() -> impl Strategy<Value = DVec3> {
        (-1.0..1.0_f64, 0.0..std::f64::consts::TAU)
            .prop_map(|(z, turn)| (DVec2::from_angle(turn) * (1.0 - z * z).sqrt()).extend(z))
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(8), ..Default::default() })]

        #[test]
        fn the_peak_is_what_a_search_finds(
            (from, other, half) in (unit(), unit(), unit()),
            bend in prop::sample::select(vec![0.0, 1e-9, 1e-3, 0.3, 0.9, 5.0]),
        ) {
            let to = (from + other * bend).normalize();
            let cosine = |fraction: f64| from.lerp(to, fraction).normalize().dot(half);
            let searched = (0..=2000).map(|i| cosine(f64::from(i) / 2000.0)).fold(-1.0, f64::max);
            let found = edge_peak(from, to, half).map_or(cosine(0.0).max(cosine(1.0)), cosine);
            prop_assert!(found >= searched - 1e-12, "{found} against {searched}");
            prop_assert!(bend > 0.0 || edge_peak(from, to, half).is_none());
        }
    }

    #[test]
    fn the_pieces_tile_the_triangle_and_meet_at_each_peak() {
        let corners = [DVec2::ZERO, DVec2::X, DVec2::Y];
        for edges in 0..8_u32 {
            let peaks = [0, 1, 2]
                .map(|i| (edges >> i & 1 == 1).then(|| corners[i].lerp(corners[(i + 1) % 3], 0.3)));
            let mut pieces = Vec::new();
            split(corners, peaks, |piece| pieces.push(piece));
            let areas: Vec<_> = pieces.iter().map(|&[a, b, c]| (b - a).perp_dot(c - a)).collect();
            assert_eq!(pieces.len() as u32, 1 + edges.count_ones());
            assert!(areas.iter().all(|&area| area > 0.0));
            assert!((areas.iter().sum::<f64>() - 1.0).abs() < 1e-12);
            assert!(peaks.iter().flatten().all(|peak| pieces.as_flattened().contains(peak)));
        }
    }
}
