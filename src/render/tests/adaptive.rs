//! Adaptive sampling: its budget, its gain, and that it adds no bias.

use super::*;

/// [`STILL_LIFE`] from afar, so that most pixels see a quiet floor or sky.
fn scene(settings: &str) -> String {
    STILL_LIFE.replace("fov = 40", "fov = 70").replace("samples = 32", settings)
}

fn counts(text: &str) -> Option<Vec<u32>> {
    Renderer::new(&Scene::from_text(text).unwrap()).job().adaptive_counts()
}

#[test]
fn the_samples_go_to_the_noise_and_stay_within_the_budget() {
    for samples in [32, 100, 1024] {
        let own = format!("adaptive = true, samples = {samples}");
        let found = counts(&scene(&own)).unwrap();
        let share = f64::from(found.iter().sum::<u32>()) / f64::from(samples * 33 * 21);
        assert!((0.95..=1.0).contains(&share), "{share}");
        let (sky, ball) = (found[0], found[10 * 33 + 16]);
        assert!(sky >= 16.max(samples / 16) && ball >= 2 * sky, "{sky} and {ball}");
        assert!(counts(&scene(&format!("seed = 9, {own}"))) == Some(found));
    }
}

#[test]
fn few_samples_or_no_noise_leave_every_pixel_its_own() {
    assert!(counts(&scene("samples = 256")).is_none());
    assert!(counts(&scene("adaptive = true, samples = 31")).is_none());
    let dark = patch(0.0, WHITE, "").replace("samples =", "adaptive = true, samples =");
    assert!(counts(&dark).is_none());
}

#[test]
fn the_error_falls_and_is_what_the_image_states() {
    let errors = |adaptive: bool| {
        let (mut observed, mut stated) = (0.0, 0.0);
        for pair in 0..12 {
            let [a, b] = [2 * pair, 2 * pair + 1].map(|seed| {
                render(&scene(&format!("adaptive = {adaptive}, samples = 64, seed = {seed}")))
            });
            let variances = [&a, &b].map(|image| &image.error.as_ref().unwrap().variance);
            for (pixel, (a, b)) in a.picture.pixels.iter().zip(&b.picture.pixels).enumerate() {
                let scale = a[0].midpoint(b[0]).powi(2) + 0.01;
                observed += f64::from((a[0] - b[0]).powi(2) / scale);
                stated += f64::from((variances[0][pixel][0] + variances[1][pixel][0]) / scale);
            }
        }
        assert_near(stated, observed, 0.15);
        observed
    };
    let (even, adaptive) = (errors(false), errors(true));
    assert!(adaptive < 0.7 * even, "{adaptive} against {even}");
}

/// Most pixels miss a rare, bright path in their first samples. Counts that trusted those samples
/// would keep too few such paths.
#[test]
fn rare_bright_paths_keep_their_light() {
    // An even sky is not sampled as a light, so only reflected rays find the hole in this roof.
    let roof = [[1000, 0], [-1000, 0], [0, 1000], [0, -1000]].map(|[x, z]| {
        let quad =
            "[[shapes]]\ntype = 'quad'\nmaterial = 'floor'\nu = [999, 0, 0]\nv = [0, 0, 999]";
        format!("{quad}\ncenter = [{x}, 10, {z}]\n")
    });
    let text = patch(45.0, WHITE, &(roof.concat() + FURNACE))
        .replace("size = [4, 4], samples = 4096", "size = [96, 96], samples = 64, adaptive = true");
    let found = counts(&text).unwrap();
    assert!(found.iter().max().unwrap() >= &(2 * found.iter().min().unwrap()));
    // The form factor of a square overhead. The gap at the horizon adds 0.3 % to it.
    let sine = 1.0 / 101_f64.sqrt();
    assert_near(mean(&render(&text)), 4.0 / PI * sine * sine.atan(), 0.04);
}

#[test]
fn threads_and_checkpoints_change_no_bit() {
    let text = scene("adaptive = true, samples = 64");
    let pool = rayon_core::ThreadPoolBuilder::new().num_threads(5).build().unwrap();
    let whole = pool.install(|| render(&text));

    let scene = Scene::from_text(&text).unwrap();
    let renderer = Renderer::new(&scene);
    let job = renderer.job();
    let [mut pixels, mut variance] = [(); 2].map(|()| vec![[0.0; 3]; 33 * 21]);
    let length = 2 * job.run_length();
    for (index, (pixels, variance)) in
        pixels.chunks_mut(length).zip(variance.chunks_mut(length)).enumerate()
    {
        job.render_into((&job.plan(), index * length), pixels, variance, &Recorder::default());
    }
    assert!(job.finish(pixels, variance) == whole);
}
