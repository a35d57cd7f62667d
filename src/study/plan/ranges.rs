//! The ranges of a study's `vary`, within which a search looks for the worst place.

use crate::base::{Node, Result, limits, text};

/// A place has a number from 0 to this for each dimension.
pub const STEPS: u16 = 10_000;

/// The keys that make a table a range.
pub const KEYS: [&str; 5] = ["min", "max", "azimuth", "elevation", "distance"];

/// The lowest and the highest value of one number. They may be the same.
type Span = [f64; 2];

#[derive(Clone)]
enum Shape {
    Number(Span),
    /// A colour or a point.
    List(Vec<Span>),
    /// The azimuth from +z toward +x and the elevation, in degrees, and the length.
    Direction([Span; 3]),
}

/// A key of a scene file, and the values that it may take.
#[derive(Clone)]
pub struct KeyRange {
    pub key: String,
    /// As the study gives it.
    pub node: Node,
    shape: Shape,
}

fn span(node: &Node, ends: Span) -> Result<Span> {
    match ends[0] <= ends[1] {
        true => Ok(ends),
        false => Err(node.error("a range runs from its lowest value to its highest")),
    }
}

impl KeyRange {
    pub fn is_given_by(node: &Node) -> bool {
        KEYS.iter().any(|key| node.get(key).is_some())
    }

    pub fn new(key: &str, node: &Node) -> Result<Self> {
        let shape = if node.get("min").or(node.get("max")).is_some() {
            node.allow(&["min", "max"])?;
            let (min, max) = (node.need("min")?, node.need("max")?);
            if min.items().len() != max.items().len() || min.is_list() != max.is_list() {
                return Err(max.error("`min` and `max` must have as many numbers as each other"));
            }
            let number = |item: &Node| item.number(-limits::MAGNITUDE..=limits::MAGNITUDE);
            let pairs = min.items().iter().zip(max.items());
            let spans = pairs.map(|(low, high)| span(high, [number(low)?, number(high)?]));
            let spans = spans.collect::<Result<Vec<_>>>()?;
            if min.is_list() { Shape::List(spans) } else { Shape::Number(spans[0]) }
        } else {
            node.allow(&["azimuth", "elevation", "distance"])?;
            let read = |own: &Node, low: f64, high: f64| match own.is_list() {
                true => span(own, own.numbers(low..=high)?),
                false => Ok([own.number(low..=high)?; 2]),
            };
            let most = limits::MAGNITUDE;
            Shape::Direction([
                read(node.need("azimuth")?, -360.0, 360.0)?,
                read(node.need("elevation")?, -90.0, 90.0)?,
                node.optional("distance", |own| read(own, 1.0 / most, most))?.unwrap_or([1.0; 2]),
            ])
        };
        Ok(Self { key: key.to_owned(), node: node.clone(), shape })
    }

    fn spans(&self) -> &[Span] {
        match &self.shape {
            Shape::Number(span) => std::slice::from_ref(span),
            Shape::List(spans) => spans,
            Shape::Direction(spans) => spans,
        }
    }

    pub fn dimensions(&self) -> usize {
        self.spans().iter().filter(|[low, high]| low < high).count()
    }

    /// The value at a place, of whose numbers it takes its own. It is short enough to paste.
    pub fn at(&self, place: &mut impl Iterator<Item = u16>) -> Node {
        let is_direction = matches!(self.shape, Shape::Direction(_));
        let value = |&[low, high]: &Span| {
            let step = if low < high { place.next().unwrap_or(0) } else { 0 };
            let share = f64::from(step) / f64::from(STEPS);
            // A strength is searched by its ratios.
            let is_by_ratio = low > 0.0 && high >= 5.0 * low && !is_direction;
            let value = if is_by_ratio {
                low * (high / low).powf(share)
            } else {
                low + (high - low) * share
            };
            text::rounded(value, 5).clamp(low, high)
        };
        let (values, origin) = (Vec::from_iter(self.spans().iter().map(value)), self.node.origin());
        match (&self.shape, &values[..]) {
            (Shape::Number(_), &[value]) => Node::new(&self.key, value, origin),
            (Shape::Direction(_), &[azimuth, elevation, length]) => {
                let [(sin_a, cos_a), (sin_e, cos_e)] =
                    [azimuth, elevation].map(|own| libm::sincos(own.to_radians()));
                let unit = [sin_a * cos_e, sin_e, cos_a * cos_e];
                let rounded = unit.map(|own| text::rounded((own * 1e6).round() / 1e6 * length, 6));
                Node::new(&self.key, rounded.to_vec(), origin)
            }
            _ => Node::new(&self.key, values, origin),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;
    use crate::base::Asset;

    fn range(text: &str) -> KeyRange {
        let root =
            Node::parse(&format!("key = {text}"), &Asset::on_disk(Path::new("s.toml"))).unwrap();
        KeyRange::new("key", root.need("key").unwrap()).unwrap()
    }

    #[test]
    fn a_direction_turns_from_z_toward_x() {
        let direction = range("{ azimuth = [0, 90], elevation = 30, distance = 2 }");
        let at = |step: u16| direction.at(&mut [step].into_iter()).numbers(-9.0..=9.0).unwrap();
        assert_eq!(
            (direction.dimensions(), at(0), at(STEPS)),
            (1, [0.0, 1.0, 1.73205], [1.73205, 1.0, 0.0])
        );
    }

    proptest! {
        #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn a_number_rises_from_one_end_to_the_other(low in -9.0..9.0_f64, width in 1e-6..99.0_f64, step in 0..STEPS) {
            let high = low + width;
            let own = range(&format!("{{ min = {low:?}, max = {high:?} }}"));
            let at = |step: u16| own.at(&mut [step].into_iter()).number(low..=high).unwrap();
            prop_assert!(at(step) <= at(step + 1));
            prop_assert!(at(0) - low < 1e-3 && high - at(STEPS) < 1e-2);
        }
    }
}
