//! The parameters of `ggx-split-sum`: what it gives up of the ideal.

use super::dfg::Dfg;
use super::split_sum::{LevelSpacing, MapFilter, MapLayout, Prefilter, SplitSum};
use crate::brdf::ParameterSlot;

pub const SPLIT_SUM: &str = "ggx-split-sum";
pub const MIRROR_LOOKUP: &str = "ggx-mirror-lookup";

const DFGS: &[&str] = &["exact", "table", "karis", "materialx"];

#[derive(Clone)]
pub struct Savings {
    map_size: usize,
    map_levels: usize,
    /// An index into [`DFGS`].
    dfg: usize,
    dfg_size: usize,
    /// The model's name, if that gives its map.
    pub name: Option<String>,
}

impl Savings {
    pub const NONE: Self = Self { map_size: 0, map_levels: 0, dfg: 0, dfg_size: 16, name: None };

    /// For a name such as `ggx-split-sum-256x5`. `None` if it does not start so. The error is for the user.
    pub fn named(name: &str) -> Option<Result<Self, String>> {
        let name = name.to_lowercase();
        let map = name.strip_prefix(SPLIT_SUM)?.strip_prefix('-')?;
        let numbers = map.split_once(['x', '×']);
        let numbers = numbers.and_then(|(size, levels)| size.parse().ok().zip(levels.parse().ok()));
        Some(match numbers {
            Some((map_size @ ..=MapLayout::LARGEST, map_levels @ 1..=MapLayout::MOST_LEVELS))
                if map_size.is_power_of_two() =>
            {
                let name = Some(format!("{SPLIT_SUM}-{map_size}x{map_levels}"));
                Ok(Self { map_size, map_levels, name, ..Self::NONE })
            }
            _ => Err(format!(
                "a map is named as in `{SPLIT_SUM}-256x5`: a power of two up to {}, and 1 to {} levels",
                MapLayout::LARGEST,
                MapLayout::MOST_LEVELS
            )),
        })
    }

    pub fn split_sum(&self) -> SplitSum {
        let layout = MapLayout {
            size: Some(if self.map_size > 0 { self.map_size } else { 256 }),
            least_size: 8,
            levels: (self.map_levels > 0).then_some(self.map_levels),
            spacing: LevelSpacing::Quadratic(2.0),
            filter: MapFilter::Exact,
        };
        let has_map = self.map_size > 0 || self.map_levels > 0;
        SplitSum {
            prefilter: if has_map { Prefilter::Map(layout) } else { Prefilter::Exact },
            dfg: [Dfg::Exact, Dfg::Table(self.dfg_size), Dfg::Karis, Dfg::MaterialX][self.dfg],
            ..SplitSum::IDEAL
        }
    }

    pub fn slots(&mut self) -> Vec<ParameterSlot<'_>> {
        let Self { map_size, map_levels, dfg, dfg_size, name } = self;
        let mut slots = Vec::new();
        if name.is_none() {
            let meaning = "Texels along a face of the prefiltered cube map. 0 is no map";
            slots.push(ParameterSlot::power_of_two(
                "map_size",
                map_size,
                MapLayout::LARGEST,
                meaning,
            ));
            let meaning = "Its levels, each for one roughness. 0 is as many as its size allows";
            let range = 0..=MapLayout::MOST_LEVELS;
            slots.push(ParameterSlot::whole("map_levels", map_levels, range, meaning));
        }
        slots.push(ParameterSlot::choice("dfg", dfg, DFGS, "Where A and B come from"));
        slots.push(ParameterSlot::count("dfg_size", dfg_size, 1024, "Texels along their table"));
        slots
    }
}
