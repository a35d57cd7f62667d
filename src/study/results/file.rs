//! Reading a results.json of any release.

use std::path::Path;

use serde_json::Value;

use super::asset::AssetResults;
use super::migration;
use super::sweep::Results;
use crate::base::{Error, Result, files, limits};

pub struct Stored<T> {
    pub results: T,
    /// A warning for each thing that an older file lacks, and that its migration had to guess.
    pub guesses: Vec<String>,
}

pub enum StoredResults {
    Sweep(Box<Stored<Results>>),
    Asset(Box<Stored<AssetResults>>),
}

impl StoredResults {
    /// Reads a results.json, or the one in a folder. A trial is refused, since nothing may go by one.
    pub fn read(path: &Path) -> Result<Self> {
        let path = &if path.is_dir() { path.join("results.json") } else { path.to_owned() };
        let bytes = files::read(path, limits::ASSET_BYTES)?;
        Self::parse(&bytes).map_err(|cause| Error::in_file(path, cause))
    }

    pub fn parse(bytes: &[u8]) -> std::result::Result<Self, String> {
        let unfit = |error: serde_json::Error| format!("not the results of a sweep: {error}");
        let mut json: Value = serde_json::from_slice(bytes).map_err(unfit)?;
        // A scene may name any file, and an error about a wrong type quotes the value.
        if !json["version"].is_u64() {
            return Err("not the results of a sweep: there is no `version`".into());
        } else if json["version"].as_u64() > Some(Results::VERSION.into()) {
            return Err("this file needs a newer glossmeter".into());
        } else if json["kind"] == "shading" {
            return Err("these are the results of a shading study, which compares no models".into());
        } else if json["trial"] == true {
            return Err(
                "these are the results of a trial with `--quick`, which cannot tell what is \
                        safe; run the sweep again without it"
                    .into(),
            );
        } else if json["kind"] == "asset" {
            let guesses = migration::migrate_asset(&mut json);
            let results = serde_json::from_value(json).map_err(unfit)?;
            return Ok(Self::Asset(Box::new(Stored { results, guesses })));
        }
        let guesses = migration::migrate(&mut json).map_err(unfit)?;
        let results = serde_json::from_value(json).map_err(unfit)?;
        Ok(Self::Sweep(Box::new(Stored { results, guesses })))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};
    use serde_json::json;

    use super::*;

    const WITHOUT_CONDITIONS: &str =
        include_str!("../../../tests/released/4161ce1/sweep/results.json");
    const WITH_CONDITIONS: [&str; 2] = [
        include_str!("../../../tests/released/c73a975/sweep/results.json"),
        include_str!("../../../tests/released/c73a975/flip/results.json"),
    ];

    fn written_again(text: &str) -> (Value, Vec<String>) {
        let Ok(StoredResults::Sweep(stored)) = StoredResults::parse(text.as_bytes()) else {
            panic!()
        };
        (serde_json::to_value(stored.results).unwrap(), stored.guesses)
    }

    /// The JSON pointer of every value below `at`.
    fn pointers(json: &Value, at: &str) -> Vec<String> {
        let keys: Vec<_> = match json.pointer(at).unwrap() {
            Value::Object(fields) => fields.keys().cloned().collect(),
            Value::Array(items) => (0..items.len()).map(|index| index.to_string()).collect(),
            _ => Vec::new(),
        };
        let children = keys.iter().map(|key| format!("{at}/{key}"));
        children.flat_map(|child| [pointers(json, &child), vec![child]].concat()).collect()
    }

    /// Every value is where it was, but for the verdicts, which only repeated the curves.
    fn assert_keeps_every_value(old: &Value, new: &Value) {
        for pointer in pointers(old, "") {
            let value = old.pointer(&pointer).unwrap();
            let is_repeat = ["/version", "/outcome"].contains(&&*pointer)
                || pointer.contains("/verdict/")
                || pointer.contains("/searched_verdict");
            let moved =
                pointer.replace("safe_outcome", "outcome").replace("safe_verdict", "verdict");
            let is_kept = is_repeat || new.pointer(&moved) == Some(value);
            assert!(value.is_object() || value.is_array() || is_kept, "{pointer}");
        }
    }

    #[test]
    fn the_safe_verdicts_of_version_1_become_the_verdicts_and_nothing_is_guessed() {
        for text in WITH_CONDITIONS {
            let (new, guesses) = written_again(text);
            assert_keeps_every_value(&text.parse().unwrap(), &new);
            assert_eq!((&new["version"], guesses), (&json!(2), vec![]));
            assert_eq!(written_again(&new.to_string()), (new, vec![]));
        }
    }

    #[test]
    fn a_migration_keeps_every_value_and_takes_the_scene_as_its_only_condition() {
        let (new, guesses) = written_again(WITHOUT_CONDITIONS);
        assert_keeps_every_value(&WITHOUT_CONDITIONS.parse().unwrap(), &new);
        assert!(guesses.len() == 1 && guesses[0].contains("`lambert` is a guess"));
        assert_eq!((&new["judge"], &new["limits"]), (&json!("nmse"), &json!([1e-4, 2.5e-4, 1e-3])));
        assert_eq!(new["outcome"], "inconclusive");

        let scene = &new["scenes"][0];
        assert_eq!(scene["conditions"], json!([{}]));
        assert_eq!(scene["verdict"]["worst"]["alpha"], 0.01);
        let [open, passing] = [0, 1].map(|model| &scene["models"][model]["safe"][2]);
        assert_eq!((&open["value"], &open["open"]), (&Value::Null, &json!(true)));
        assert_eq!((&passing["value"], &passing["open"]), (&json!(0.1), &json!(false)));
        assert_eq!(scene["models"][0]["worst"][2]["n"], 100.0);
        assert_eq!(written_again(&new.to_string()), (new, vec![]));
    }

    #[test]
    fn a_migration_goes_by_the_search_over_n_where_there_was_one() {
        let mut old: Value = WITHOUT_CONDITIONS.parse().unwrap();
        let scene = &mut old["scenes"][0];
        let mut searched = scene["models"][1]["grid"].clone();
        searched["best"][0]["n"] = json!(77.0);
        scene["models"][0]["searched"] = searched;
        scene["searched_verdict"] = scene["verdict"].clone();
        scene["searched_verdict"]["outcome"] = json!("holds");

        let (new, _) = written_again(&old.to_string());
        let safe = &new["scenes"][0]["models"][0]["safe"][2];
        assert_eq!((&safe["value"], &safe["n"]), (&json!(0.1), &json!(77.0)));
        assert_eq!(new["outcome"], "holds");
    }

    #[test]
    fn other_files_are_refused() {
        for (text, cause) in [
            ("", "not the results"),
            ("[]", "not the results"),
            ("{}", "not the results"),
            (r#"{"scenes": [1]}"#, "not the results"),
            (r#"{"version": 3}"#, "needs a newer glossmeter"),
            (r#"{"version": 2, "trial": true}"#, "a trial"),
        ] {
            assert!(StoredResults::parse(text.as_bytes()).err().unwrap().contains(cause), "{text}");
        }
    }

    proptest! {
        #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn a_value_of_another_type_anywhere_in_an_old_file_is_an_error(place: prop::sample::Index) {
            let mut json: Value = WITHOUT_CONDITIONS.parse().unwrap();
            let mut kept = pointers(&json, "");
            kept.retain(|pointer| pointer != "/outcome");
            let pointer = place.get(&kept).clone();
            let value = json.pointer_mut(&pointer).unwrap();
            *value = if value.is_boolean() { json!(1) } else { json!(true) };
            prop_assert!(StoredResults::parse(json.to_string().as_bytes()).is_err(), "{}", pointer);
        }
    }
}
