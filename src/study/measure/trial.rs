//! From the cells that are wanted to the images that they need.

use std::collections::HashMap;

use super::journal::Journal;
use super::subject::Subject;
use crate::brdf::{Lobe, Model, SamplerGroup};
use crate::material::Material;
use crate::render::SHARED_PATH_GROUP;
use crate::study::plan::conditions::Against;

/// A model against the reference, at one value of the swept parameter and one exponent.
#[derive(Clone, Copy)]
pub struct CellRequest<'a> {
    pub model: &'a Model,
    pub value: f64,
    pub n: Option<f64>,
    pub against: Against,
}

/// The swept parameter's value, and [`CellRequest::against`].
pub type ReferenceKey = (f64, Against);

/// What tells one image of a model from another. Floats are held as bits, so that it can be a key.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct ImageKey {
    /// `None` if the model gives the same image at every level.
    value: Option<u64>,
    n: Option<u64>,
}

impl<'a> CellRequest<'a> {
    pub fn new(model: &'a Model, value: f64, n: Option<f64>) -> Self {
        Self { model, value, n, against: Against::Reference }
    }

    pub fn reference_key(&self) -> ReferenceKey {
        (self.value, self.against)
    }

    /// One model's requests with equal keys need the same image.
    fn image_key(&self, subject: &Subject) -> ImageKey {
        ImageKey {
            value: subject.varies_with_level(self.model).then_some(self.value.to_bits()),
            n: self.n.map(f64::to_bits),
        }
    }
}

/// The subject's journal for one pass, which takes the `measure` of that name.
pub fn journal_of(
    subject: &Subject,
    measure: &str,
    requests: &[CellRequest],
    samples: u32,
) -> Journal {
    let cells = requests.iter().map(|cell| (cell.model.name(), cell.reference_key(), cell.n));
    subject.journal.about((measure, samples, Vec::from_iter(cells)))
}

/// A variant of the material, and the comparisons that its image serves.
pub struct Trial {
    pub material: Material,
    pub comparisons: Vec<TrialComparison>,
}

#[derive(Clone, Copy)]
pub struct TrialComparison {
    /// An index into the requests.
    pub request: usize,
    /// An index into [`Trials::references`].
    pub reference: usize,
}

pub struct Trials {
    /// Those that are needed.
    pub references: Vec<ReferenceKey>,
    /// The trials of a group sample the same directions, so one set of paths serves them all.
    pub shared_path_groups: Vec<Vec<Trial>>,
}

impl Trials {
    /// Models are told apart by their addresses.
    pub fn new(subject: &Subject, requests: &[CellRequest]) -> Self {
        let (mut values, mut groups) = (Vec::new(), Vec::<Vec<Trial>>::new());
        let (mut references, mut places) = (HashMap::new(), HashMap::new());
        let mut with_room: HashMap<(SamplerGroup, ImageKey, bool), usize> = HashMap::new();
        for (index, request) in requests.iter().enumerate() {
            let key = (request.value.to_bits(), request.against);
            let reference = *references.entry(key).or_insert_with(|| {
                values.push(request.reference_key());
                values.len() - 1
            });
            let image = request.image_key(subject);
            let add_trial = || {
                let looks_up = request.model.looks_up_sky();
                let sampler = request.model.sampler_group().map(|group| (group, image, looks_up));
                let group = sampler.and_then(|key| with_room.remove(&key)).unwrap_or_else(|| {
                    groups.push(Vec::new());
                    groups.len() - 1
                });
                let material = subject.variant(request.model, request.value, request.n);
                groups[group].push(Trial { material, comparisons: Vec::new() });
                if let Some(key) = sampler.filter(|_| groups[group].len() < SHARED_PATH_GROUP) {
                    with_room.insert(key, group);
                }
                (group, groups[group].len() - 1)
            };
            let key = (std::ptr::from_ref(request.model), image);
            let (group, member) = *places.entry(key).or_insert_with(add_trial);
            groups[group][member].comparisons.push(TrialComparison { request: index, reference });
        }
        Self { references: values, shared_path_groups: groups }
    }
}

pub fn materials(group: &[Trial]) -> Vec<&Material> {
    group.iter().map(|trial| &trial.material).collect()
}
