//! The materials' errors add up, so their choices are taken back until they pass together.

use std::collections::HashMap;

use super::combined::measure_together;
use super::conditions::AssetCondition;
use crate::base::Monitor;
use crate::material::Material;
use crate::study::measure::subject::Subject;
use crate::study::results::asset::ErrorOverConditions;
use crate::study::results::{ClaimOutcome, NmseEstimate};

/// The substitutes that one material may take, from the cheapest up.
pub struct Options {
    /// Among the scene's materials.
    pub index: usize,
    pub variants: Vec<Material>,
    /// The one that it has. Beyond the last it keeps its own model.
    pub taken: usize,
}

/// The scene's materials with these choices made.
pub fn chosen(subject: &Subject, options: &[Options]) -> Vec<Material> {
    let mut materials = subject.scene.materials.clone();
    for own in options.iter().filter(|own| own.taken < own.variants.len()) {
        materials[own.index] = own.variants[own.taken].clone();
    }
    materials
}

/// Gives the error of the choices that are left. The first condition is the scene as given.
pub fn back_off(
    subject: &mut Subject,
    options: &mut [Options],
    conditions: &[AssetCondition],
    monitor: &dyn Monitor,
) -> ErrorOverConditions {
    let limit = subject.study.design.claim.limit;
    let (mut estimates, mut alone) =
        (vec![NmseEstimate::default(); conditions.len()], HashMap::new());
    let (mut condition, mut passed) = (0, 0);
    while passed < conditions.len() {
        let changed: Vec<_> = (0..options.len())
            .filter(|&at| options[at].taken < options[at].variants.len())
            .collect();
        if changed.is_empty() {
            estimates.fill(NmseEstimate::default());
            break;
        }
        conditions[condition].apply(subject);
        estimates[condition] = decided(subject, &chosen(subject, options), limit, monitor);
        if estimates[condition].nmse_high <= limit {
            (condition, passed) = ((condition + 1) % conditions.len(), passed + 1);
            continue;
        }
        let error_alone = |at: usize| {
            let measure = || {
                measure_together(
                    subject,
                    &chosen(subject, &options[at..=at]),
                    subject.settings,
                    monitor,
                )
            };
            let error = alone.entry((condition, at, options[at].taken)).or_insert_with(measure);
            (error.map_or(0.0, |own| own.nmse_high), at)
        };
        let worst = changed.into_iter().map(error_alone).max_by(|a, b| a.0.total_cmp(&b.0));
        worst.into_iter().for_each(|(_, at)| options[at].taken += 1);
        passed = 0;
    }
    let worst = (0..conditions.len())
        .rev()
        .max_by(|&a, &b| estimates[a].nmse.total_cmp(&estimates[b].nmse))
        .unwrap_or(0);
    ErrorOverConditions {
        nmse: estimates[0].nmse,
        worst_nmse: estimates[worst].nmse,
        worst_nmse_high: estimates.iter().map(|own| own.nmse_high).fold(0.0, f64::max),
        worst_condition: conditions[worst].label.clone(),
        outcome: if subject.study.is_trial {
            ClaimOutcome::Inconclusive
        } else {
            ClaimOutcome::Holds
        },
    }
}

/// With more samples while it is undecided. A black image, which has no NMSE, counts as no error.
fn decided(
    subject: &Subject,
    materials: &[Material],
    limit: f64,
    monitor: &dyn Monitor,
) -> NmseEstimate {
    let mut settings = subject.settings;
    loop {
        let estimate = measure_together(subject, materials, settings, monitor).unwrap_or_default();
        settings.samples *= 4;
        let is_open = estimate.nmse <= limit && estimate.nmse_high > limit;
        if !is_open || settings.samples > subject.max_samples() {
            return estimate;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::advice::automatic;
    use crate::base::{Asset, Node, Silent};
    use crate::scene::description::Table;
    use crate::scene::{Scene, SceneDescription};
    use crate::study::plan::Study;
    use crate::study::plan::keys::StudyScene;

    /// Each wall fills half the frame at a code of 200.
    const WALLS: &str = "camera = { type = 'orthographic', position = [0, 0, 1], look_at = [0, 0, 0], half_height = 1 }
        render = { size = [8, 8], pixel = 'center', max_bounces = 1 }
        materials = { left = { diffuse = 'lambert', kd = 0.586 }, right = { diffuse = 'lambert', kd = 0.586 } }
        shapes = [
            { type = 'quad', center = [-1, 0, 0], u = [1, 0, 0], v = [0, 2, 0], material = 'left' },
            { type = 'quad', center = [1, 0, 0], u = [1, 0, 0], v = [0, 2, 0], material = 'right' },
        ]
        lights = [{ type = 'directional', toward = [0, 0, 1], irradiance = 3.1416 }]";

    /// A wall that is d codes off adds d² / 80,000 to the NMSE, so 8 and 6 each pass 1e-3 but not together.
    #[test]
    fn the_choice_that_does_most_harm_is_taken_back_until_all_pass_together() {
        let root = Node::parse(WALLS, &Asset::on_disk(Path::new("walls.toml"))).unwrap();
        let source = StudyScene::new("walls".to_owned(), SceneDescription::read(&root));
        let (study, scene) = (
            Study::built_in().unwrap(),
            Scene::new(&source.description, automatic::select, &Silent),
        );
        let mut subject = Subject::of_own_material(&study, &source, scene.unwrap(), 0).unwrap();
        let off_by = |index: usize, codes: &[f32]| {
            let variant = |codes: &f32| {
                let mut own = subject.scene.materials[index].clone();
                own.diffuse.weight = glam::Vec3::splat(((200.0 - codes) / 255.0).powf(2.2));
                own
            };
            Options { index, variants: codes.iter().map(variant).collect(), taken: 0 }
        };
        let (mut options, given) =
            ([off_by(0, &[6.0]), off_by(1, &[8.0, 7.0, 4.0])], AssetCondition::as_given(&subject));
        let together = back_off(&mut subject, &mut options, &[given], &Silent);
        assert_eq!(options.map(|own| own.taken), [0, 2]);
        assert!((together.nmse - (36.0 + 16.0) / 80_000.0).abs() < 1e-9, "{}", together.nmse);
    }
}
