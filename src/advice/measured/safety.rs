//! For which roughness a model is safe, in words for a shader's opening comment.

use super::MeasuredSweep;
use crate::diff::metrics::Band;

impl MeasuredSweep {
    pub fn safety_note(&self, model: &str) -> String {
        let (results, source) = (&*self.results, self.source());
        let (design, reference) = (&results.study, results.study.reference_name());
        let index = results.scenes[0].models.iter().position(|own| own.name == model);
        let (Some(index), Some(least)) = (index, design.least_value()) else {
            return match design.reference == model {
                true => format!("Safe at every roughness: it is the reference of {source}."),
                false => format!(
                    "Not known to be safe in place of {reference} at any roughness: it is not in {source}.\n\
                     `glossmeter sweep --model {model}` measures it."
                ),
            };
        };
        let surfaces = results.surfaces();
        let end = |band, surface| results.binding(index, band, surface).1.range.value;
        if surfaces.iter().all(|&surface| end(Band::Noticeable, surface).is_none()) {
            return format!("Not safe in place of {reference} at any roughness, by {source}.");
        }
        let least = design.label(least);
        let mut lines = vec![format!(
            "Safe in place of {reference} from a roughness (glTF's) of {least}, by {source}:"
        )];
        for surface in surfaces {
            let on = surface.map_or(String::new(), |own| format!("on {}, ", own.plural()));
            let [none, noticeable] = [Band::None, Band::Noticeable].map(|band| {
                end(band, surface)
                    .map_or("never".to_owned(), |end| format!("up to {}", design.safe_label(end)))
            });
            lines.push(format!(
                "- {on}no visible difference {none}, and nothing substantial {noticeable}."
            ));
        }
        lines.join("\n")
    }
}
