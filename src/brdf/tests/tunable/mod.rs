//! `cargo test --lib tunable -- --nocapture` prints the figures in `docs/models.md`.

mod brute_force;
mod histogram;
mod layers;
mod properties;
mod values;

use glam::{DVec3, Vec3 as Colour};
use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::{assert_lanes_agree, direction};
use crate::brdf::*;
use crate::math::lanes::{Simd, Wide};
use crate::math::{Lanes, NARROW_LANES as LANES, Number, Real, Rgb, Vec3};

#[derive(Clone, Copy)]
struct Setting {
    seed: f64,
    shared: Defaults,
    wo: Vec3<f64>,
}

impl Setting {
    fn new(shared: Defaults, degrees: f64) -> Self {
        Self { seed: 0.0, shared, wo: direction(degrees, 0.1) }
    }
}

fn surface<T: Number>(shared: &Defaults) -> LobeParameters<T> {
    LobeParameters::new(Rgb::splat(shared.f0), shared.alpha_g.0, shared.n)
}

fn plain(w: Vec3<f64>) -> DVec3 {
    DVec3::new(w.x.0, w.y.0, w.z.0)
}

fn rng() -> TestRng {
    TestRng::deterministic_rng(RngAlgorithm::ChaCha)
}

impl Model {
    fn shared(&self) -> Defaults {
        self.defaults().unwrap_or(white(0.5))
    }

    /// Whether it is stochastic, transmits, and needs a tangent.
    fn flags(&self) -> [bool; 3] {
        [self.is_stochastic(), self.transmits(), self.needs_tangent()]
    }

    fn exact(&self, shared: &Defaults, wo: Vec3<f64>, wi: Vec3<f64>) -> BsdfEval<f64> {
        self.eval_pdf(&Angles::new(wo, wi), &surface(shared))
    }

    fn draw(&self, shared: &Defaults, wo: Vec3<f64>, u: [Real<f64>; 2]) -> BsdfSample<f64> {
        self.sample(wo, u, &surface(shared))
    }

    /// Each lane's value and density.
    fn eval_pdf_lanes(&self, at: &Setting, lights: [Colour; LANES]) -> [(Colour, f32); LANES] {
        fn wide<S: Simd>(
            _: S,
            model: &Model,
            at: &Setting,
            lights: [Colour; LANES],
        ) -> [(Colour, f32); LANES] {
            let wo = Vec3::splat(plain(at.wo).as_vec3());
            let mut wi: Vec3<Wide<S>> = wo;
            (0..S::LANES).for_each(|lane| wi.set_lane(lane, lights[lane % LANES]));
            let BsdfEval { value, pdf } = model.eval_pdf_wide(
                &Angles::new(wo, wi),
                &LobeParameters { seed: at.seed.into(), ..surface(&at.shared) },
            );
            std::array::from_fn(|lane| (value.lane(lane), pdf.lanes()[lane]))
        }
        crate::math::lanes::dispatch!(simd => wide(simd, self, at, lights))
    }

    /// Each lane's direction, weight and density.
    fn sample_lanes(&self, at: &Setting, u: [[f32; LANES]; 2]) -> [(Colour, Colour, f32); LANES] {
        fn wide<S: Simd>(
            _: S,
            model: &Model,
            at: &Setting,
            u: [[f32; LANES]; 2],
        ) -> [(Colour, Colour, f32); LANES] {
            let (wo, u) =
                (Vec3::splat(plain(at.wo).as_vec3()), u.map(|u| Lanes::<S>::repeating(&u)));
            let BsdfSample { wi, weight, pdf } = model.sample_wide(&wo, &u, &surface(&at.shared));
            std::array::from_fn(|lane| (wi.lane(lane), weight.lane(lane), pdf.lanes()[lane]))
        }
        crate::math::lanes::dispatch!(simd => wide(simd, self, at, u))
    }
}

fn all() -> Vec<Model> {
    Model::all().into_iter().filter(Model::is_tunable).collect()
}

/// A model from text such as `belcour base=air coat1_ior=1.3`.
fn model(text: &str) -> Model {
    let mut words = text.split_whitespace();
    let name = words.next().unwrap();
    let mut model = all().into_iter().find(|model| model.name() == name).unwrap();
    for (key, value) in words.map(|word| word.split_once('=').unwrap()) {
        let value =
            match value.split(',').map(str::parse).collect::<Result<Vec<f64>, _>>().as_deref() {
                Ok(&[number]) => ParameterValue::Number(number),
                Ok(parts) => ParameterValue::Colour(DVec3::from_slice(parts).as_vec3()),
                Err(_) => ParameterValue::Choice(value.to_owned()),
            };
        model.set(key, &value).unwrap();
    }
    model
}

fn grey(f0: f32, alpha_g: f64) -> Defaults {
    let shared = Defaults::new([f0; 3], alpha_g);
    Defaults { n: shared.n.clamp(1.0, 1e8), ..shared }
}

fn white(alpha_g: f64) -> Defaults {
    grey(1.0, alpha_g)
}

fn square8(rng: &mut TestRng) -> [[f32; LANES]; 2] {
    [(); 2].map(|()| [(); LANES].map(|()| rng.random()))
}

#[test]
fn a_parameter_is_set_by_name_within_its_range() {
    let mut stack = model("belcour coats=2 coat2_absorption=0.25 base=AIR");
    let found =
        stack.parameters().into_iter().find(|listed| listed.name == "coat2_absorption").unwrap();
    assert_eq!(found.value, ParameterValue::Colour(Colour::splat(0.25)));
    assert_eq!(stack.flags(), [false, true, false]);
    let refusals = [
        ("coat3_ior", ParameterValue::Number(1.5), "unknown parameter `coat3_ior`; did you mean"),
        (
            "coat1_ior",
            ParameterValue::Number(f64::NAN),
            "`coat1_ior` must be a number from 1.01 to 4",
        ),
        ("coats", ParameterValue::Number(1.5), "`coats` must be a whole number from 1 to 32"),
        (
            "coat1_absorption",
            ParameterValue::Number(-1.0),
            "must be one number or three from 0 to 100",
        ),
        ("base", ParameterValue::Number(1.0), "must be one of `metal`, `matte`, `air`"),
    ];
    for (name, value, message) in refusals {
        let error = stack.set(name, &value).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn every_parameter_accepts_its_default_and_is_in_the_manual() {
    let manual = concat!(
        include_str!("../../../../docs/models.md"),
        include_str!("../../../../docs/papers.md")
    );
    for mut model in all() {
        assert!(manual.contains(&format!("`{}`", model.name())), "{}", model.name());
        for Parameter { name, value, meaning, .. } in model.parameters() {
            model.set(&name, &value).unwrap();
            assert!(manual.contains(&format!("`{name}`")) && !meaning.is_empty(), "{name}");
        }
    }
}
