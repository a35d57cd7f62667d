use std::path::Path;

use super::estimate::RenderAids;
use super::*;

const SIDE: usize = 64;

/// SplitMix64.
struct Random(u64);

impl Random {
    fn unit(&mut self) -> f32 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        ((z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb) >> 40) as f32 / (1 << 24) as f32
    }

    /// The mean of samples of which one in a thousand is a firefly.
    fn mean(&mut self, samples: u32) -> f32 {
        let sample = |u: f32| if u < 1e-3 { 50.0 } else { 0.5 + u };
        (0..samples).map(|_| sample(self.unit())).sum::<f32>() / samples as f32
    }
}

fn source(values: impl Iterator<Item = f32>) -> Source {
    Source::of_pixels(&values.map(|value| [value; 3]).collect::<Vec<_>>(), SIDE, Path::new("x"))
}

fn estimate(pixels: &[(f32, f32)], sampling: RenderSampling) -> Renders {
    let (mean, variance) = (source(pixels.iter().map(|p| p.0)), source(pixels.iter().map(|p| p.1)));
    Renders {
        images: vec![mean],
        variance: Some(StatedVariance::of_pixels(variance)),
        sampling: Some(sampling),
    }
}

fn sampled(samples: u32) -> RenderSampling {
    RenderSampling {
        samples,
        replicates: Some(4),
        centred: false,
        samples_filter: false,
        aids: None,
    }
}

/// The mean, and its variance.
fn summary(replicates: [f32; 4]) -> (f32, f32) {
    let mean = replicates.iter().sum::<f32>() / 4.0;
    (mean, replicates.iter().map(|value| (value - mean).powi(2)).sum::<f32>() / 12.0)
}

fn render(seed: u64, samples: u32, truth: impl Fn(usize, usize) -> f32) -> Renders {
    let mut random = Random(seed << 40);
    let pixel =
        |i: usize| summary([(); 4].map(|()| truth(i % SIDE, i / SIDE) * random.mean(samples / 4)));
    let pixels: Vec<_> = (0..SIDE * SIDE).map(pixel).collect();
    estimate(&pixels, sampled(samples))
}

fn regions(reference: Renders, other: Renders) -> Vec<Region> {
    let area = reference.images[0].area();
    test([reference, other], area, None, FALSE_ALARM).unwrap().significance.unwrap().regions
}

fn disc(x: usize, y: usize) -> f32 {
    if (x as f32 - 30.0).hypot(y as f32 - 30.0) < 20.0 { 1.0 } else { 0.1 }
}

#[test]
fn fireflies_raise_no_alarm_whichever_image_has_more_samples() {
    for seed in 0..20 {
        let [first, second] = [[256, 16], [16, 256], [32, 32], [4, 4]][seed as usize % 4];
        assert!(regions(render(seed, first, disc), render(seed + 100, second, disc)).is_empty());
    }
}

#[test]
fn skewed_noise_adds_up_to_no_alarm_over_a_large_image() {
    const ROWS: usize = 1024;
    let skewed = |seed: u64, samples: u32| {
        let mut random = Random(seed << 40);
        let mut sample = || if random.unit() < 0.02 { 10.0 } else { 0.5 + random.unit() };
        let pixel = |_| {
            let sums = [(); 4].map(|()| (0..samples / 4).map(|_| sample()).sum::<f32>());
            summary(sums.map(|sum| sum / (samples / 4) as f32))
        };
        let pixels: Vec<_> = (0..SIDE * ROWS).map(pixel).collect();
        estimate(&pixels, sampled(samples))
    };
    for [first, second] in [[4, 4], [16, 8], [8, 16]] {
        let found = regions(skewed(1, first), skewed(2, second));
        assert!(found.is_empty(), "{first} against {second}: {found:?}");
    }
}

#[test]
fn a_render_with_an_aid_may_have_a_small_caustic_that_the_other_missed() {
    let fails = |aids: [Option<RenderAids>; 2], change: &dyn Fn(usize, usize) -> f32| {
        let [mut reference, mut other] = [(1, false), (2, true)].map(|(seed, is_changed)| {
            let mut random = Random(seed << 40);
            let pixel = |i: usize| {
                let level = if is_changed { change(i % SIDE, i / SIDE) } else { 1.0 };
                summary([(); 4].map(|()| level + 0.1 * (random.unit() - 0.5)))
            };
            let sampling = sampled(256);
            estimate(&Vec::from_iter((0..SIDE * SIDE).map(pixel)), sampling)
        });
        reference.sampling.iter_mut().for_each(|own| own.aids = aids[0]);
        other.sampling.iter_mut().for_each(|own| own.aids = aids[1]);
        !regions(reference, other).is_empty()
    };
    let caustic = |x, y| if x / 6 == 3 && y / 6 == 3 { 1.15 } else { 1.0 };
    let aided = |is_guided, brightest| Some(RenderAids { is_guided, brightest });
    let (guided, light_paths) = (aided(true, f64::INFINITY), aided(false, 1e3));
    for aids in [[None; 2], [light_paths; 2], [None, aided(false, 10.0)]] {
        assert!(fails(aids, &caustic));
    }
    for aids in [[None, guided], [guided; 2], [light_paths, None]] {
        assert!(!fails(aids, &caustic));
        assert!(fails(aids, &|x, _| if x < SIDE / 2 { 1.05 } else { 1.0 }));
    }
}

#[test]
fn a_glint_does_not_hide_a_change_around_it() {
    let glints = |x, y| if x % 8 == 3 && y % 8 == 3 { 1000.0 } else { 1.0 };
    let dimmed = |x, y| if glints(x, y) > 1.0 { glints(x, y) } else { 0.97 };
    assert!(regions(render(1, 1024, glints), render(2, 256, glints)).is_empty());
    assert!(!regions(render(1, 1024, glints), render(2, 256, dimmed)).is_empty());
}

#[test]
fn a_faint_wide_change_and_a_strong_small_one_are_found_where_they_are() {
    let faint = |x, y| disc(x, y) * if x >= 32 { 0.96 } else { 1.0 };
    let found = regions(render(1, 1024, disc), render(2, 256, faint));
    assert!(found[0].area.columns().end > 48 && found[0].test < found[0].reference, "{found:?}");

    let spot = |x, y| disc(x, y) * if (x, y) == (33, 21) { 30.0 } else { 1.0 };
    let found = regions(render(1, 1024, disc), render(2, 64, spot));
    assert_eq!(
        found.iter().map(|region| region.area.to_string()).collect::<Vec<_>>(),
        ["1x1+33+21"]
    );
}

#[test]
fn an_exact_render_may_round_and_flip_a_pixel_but_not_change() {
    let exact = |truth: &dyn Fn(usize, usize) -> f32| {
        let pixels: Vec<_> = (0..SIDE * SIDE).map(|i| (truth(i % SIDE, i / SIDE), 0.0)).collect();
        estimate(
            &pixels,
            RenderSampling {
                samples: 64,
                replicates: Some(1),
                centred: true,
                samples_filter: false,
                aids: None,
            },
        )
    };
    let differs = |truth| !regions(exact(&disc), exact(truth)).is_empty();
    assert!(!differs(&|x, y| if (x, y) == (50, 30) { 1.0 } else { disc(x, y) * 1.00002 }));
    assert!(differs(&|x, y| disc(x, y) * 1.001));
    assert!(differs(&|x, y| disc(x + 1, y)));
    assert!(differs(&|x, y| if (x, y) == (30, 30) { 1.1 } else { disc(x, y) }));
}

#[test]
fn seeds_of_a_renderer_with_a_wide_filter_raise_no_alarm() {
    let filtered = |seed: u64, gain: f32| {
        let mut random = Random(seed << 40);
        let raw: Vec<_> = (0..(SIDE + 3) * SIDE).map(|_| random.mean(16)).collect();
        let across = |i: usize| 0.15 * (raw[i] + raw[i + 2]) + 0.7 * raw[i + 1];
        let down = |i: usize| 0.15 * (across(i) + across(i + 2 * SIDE)) + 0.7 * across(i + SIDE);
        source((0..SIDE * SIDE).map(|i| gain * down(i)))
    };
    let renders = |images| Renders { images, variance: None, sampling: None };
    let seeds = |first: u64, count: u64| {
        renders((first..first + count).map(|seed| filtered(seed, 1.0)).collect())
    };
    let single = |seed, gain| renders(vec![filtered(seed, gain)]);
    for trial in (0..1000).step_by(100) {
        assert!(regions(seeds(trial, 8), seeds(trial + 50, 4)).is_empty());
        assert!(regions(seeds(trial, 8), single(trial + 60, 1.0)).is_empty());
    }
    assert!(!regions(seeds(0, 8), single(60, 1.15)).is_empty());
}

#[test]
fn a_sampled_filter_passes_beside_a_spread_one_at_any_samples_and_a_change_does_not() {
    let mut random = Random(1 << 40);
    let own = Vec::from_iter((0..SIDE * SIDE).map(|_| random.mean(128)));
    let spread = |i: usize| {
        let tent = [(SIDE - 1, 0.125), (0, 0.75), (1, 0.125)];
        let row = |y: usize| {
            tent.iter()
                .map(|(dx, weight)| weight * own[y % SIDE * SIDE + (i + dx) % SIDE])
                .sum::<f32>()
        };
        tent.iter().map(|(dy, weight)| weight * row(i / SIDE + dy)).sum::<f32>()
    };
    let theirs = || Renders {
        images: vec![source((0..SIDE * SIDE).map(spread))],
        variance: None,
        sampling: None,
    };
    let ours = |samples: u32, level: f32| {
        let mut renders = render(samples.into(), samples, |_, _| level);
        renders.sampling.iter_mut().for_each(|own| own.samples_filter = true);
        renders
    };
    for samples in [128, 256, 400, 520, 640, 800, 1024, 2048] {
        let outcome =
            test([theirs(), ours(samples, 1.0)], theirs().images[0].area(), None, FALSE_ALARM)
                .unwrap();
        assert!(
            outcome.balance != Balance::Even && outcome.significance.unwrap().regions.is_empty(),
            "{samples}"
        );
        assert!(!regions(theirs(), ours(samples, 1.2)).is_empty(), "{samples}");
    }
}
