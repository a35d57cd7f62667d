//! Finding which of many patterns a name may fit, without trying them all.

use std::collections::{BTreeSet, HashMap};

/// Each pattern is filed under the rarest of its runs of plain text, which a name that fits must hold.
#[derive(Default)]
pub struct PatternIndex {
    by_run: HashMap<Vec<u8>, Vec<usize>>,
    run_lengths: BTreeSet<usize>,
}

impl PatternIndex {
    /// The wildcards are `*` and `?`.
    pub fn new<'a>(patterns: impl Iterator<Item = &'a str> + Clone) -> Self {
        let runs = |pattern: &'a str| pattern.split(['*', '?']).filter(|run| !run.is_empty());
        let mut uses = HashMap::<_, usize>::new();
        patterns.clone().flat_map(runs).for_each(|run| *uses.entry(run).or_default() += 1);
        let mut index = Self::default();
        for (position, pattern) in patterns.enumerate() {
            let rarest = runs(pattern).min_by_key(|run| (uses[run], usize::MAX - run.len()));
            let run = rarest.unwrap_or_default();
            index.by_run.entry(run.into()).or_default().push(position);
            index.run_lengths.insert(run.len());
        }
        index
    }

    /// The positions of the patterns that one of `names` may fit, in order. The others fit none.
    pub fn candidates(&self, names: &[impl AsRef<str>]) -> BTreeSet<usize> {
        let mut found = BTreeSet::new();
        for name in names.iter().map(|name| name.as_ref().as_bytes()) {
            for &length in self.run_lengths.range(..=name.len()) {
                let starts = 0..=if length == 0 { 0 } else { name.len() - length };
                let filed = starts.filter_map(|at| self.by_run.get(&name[at..at + length]));
                found.extend(filed.flatten());
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    #[test]
    fn a_pattern_for_each_image_leaves_one_candidate() {
        for form in ["shots/N.png", "shots/N.*", "*/N.png", "some/long/folder/../*N*"] {
            let patterns = Vec::from_iter((1000..2000).map(|n| form.replace('N', &n.to_string())));
            let index = PatternIndex::new(patterns.iter().map(String::as_str));
            assert_eq!(index.candidates(&["some/long/folder/../shots/1007.png"]), [7].into());
        }
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn no_pattern_that_fits_is_left_out(
            patterns in prop::collection::vec("[aé*?]{0,4}", 0..12),
            name in "[aé]{0,4}",
        ) {
            let found = PatternIndex::new(patterns.iter().map(String::as_str)).candidates(&[&name]);
            for (position, pattern) in patterns.iter().enumerate() {
                prop_assert!(found.contains(&position) || !wildmatch::WildMatch::new(pattern).matches(&name));
            }
        }
    }
}
