use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

fn parse(text: &str) -> Result<Set> {
    Set::from_node(&Node::parse(text, &Asset::on_disk(Path::new("set.toml")))?, PathBuf::new())
}

fn names(entry: &str) -> Vec<String> {
    let set = parse(&format!("[[renders]]\n{entry}")).unwrap();
    assert!(set.errors.is_empty(), "{:?}", set.errors);
    set.jobs.into_iter().map(|job| job.name).collect()
}

#[test]
fn several_keys_give_their_product_with_the_last_changing_fastest() {
    let entry = "name = '{n}/{b.kd}'\nscene = 's.toml'\n[renders.vary]\n'm.a.n' = [1e3, 2.50]\n\
                 m.b.kd = [[1, 0, 0.5], 0.5]\n'm.ab.kd' = 1";
    assert_eq!(names(entry), ["1e3/1_0_0.5", "1e3/0.5", "2.50/1_0_0.5", "2.50/0.5"]);
}

#[test]
fn without_a_name_an_image_has_its_scene_and_its_values() {
    let entry = "scene = ['../a.toml', 'x\\b.toml']\nvary = { 'render.size' = [[4, 3]], \
                 'shapes[0].file' = ['m.obj'], 'lights.0' = [{}, {}] }";
    assert_eq!(names(entry), ["a-4x3-m-0", "a-4x3-m-1", "b-4x3-m-0", "b-4x3-m-1"]);
}

#[test]
fn a_bad_entry_is_an_error_beside_the_good_ones() {
    for (entry, message) in [
        ("nmae = 'a'", "set.toml:5:1: unknown key `nmae`; did you mean `name`?"),
        ("name = '{alpha}'\nvary.m.alpha_g = 1", "did you mean `alpha_g`?"),
        ("name = '{n}'\nvary = { a.n = 1, b.n = 1 }", "may be `a.n` or `b.n`"),
        ("name = '{scene'", "a `{` with no `}`"),
        ("name = '{k}/a'\nvary.k = ['x', '..']", "leads outside the output folder"),
        ("vary.k = []", "`k` needs at least one value"),
        ("vary = { a.n = 1, 'a.n' = 2 }", "`a.n` is given twice"),
        (&format!("name = '{}'", "é".repeat(121)), "limit of 240 bytes"),
    ] {
        let text = format!("[[renders]]\nscene = 'good'\n[[renders]]\nscene = 's'\n{entry}");
        let Set { jobs, errors, .. } = parse(&text).unwrap();
        assert_eq!((jobs.len(), errors.len()), (1, 1), "{entry}");
        assert!(errors[0].to_string().contains(message), "{}", errors[0]);
    }
}

#[test]
fn collisions_and_sizes_refuse_the_whole_set() {
    let keys = |count| (0..count).map(|i| format!("vary.k{i} = [0, 1]\n")).collect::<String>();
    let entry = |rest: &str| format!("[[renders]]\nscene = 's'\n{rest}\n");
    for (text, message) in [
        (entry("name = 'a'\nvary.n = [1, 2]"), "set.toml:3:1: two images are named `a`"),
        (entry("name = 'Куля'") + &entry("name = 'куля'"), "differ only in letter case"),
        (entry(&keys(200)), "limit of 100000 images"),
        (entry(&keys(16)).repeat(2), "limit of 100000 images"),
        ("renders = []".to_owned(), "the set has no renders"),
    ] {
        let error = parse(&text).err().unwrap().to_string();
        assert!(error.contains(message), "{error}");
    }
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(2), cases: 1024, failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_name_and_key_give_every_image_or_an_error(
        name in r"(\{n\}|\{scene\}|[aé./{} ]){0,5}",
        key in r"(render|size|n|0|\.|\[|\]){0,6}",
    ) {
        let scene = concat!(env!("CARGO_MANIFEST_DIR"), "/scenes/sphere.toml");
        let entry = format!("name = '{name}'\nscene = '{scene}'\nvary.n = [1, 2]\nset.'{key}' = 1");
        if let Ok(set) = parse(&format!("[[renders]]\n{entry}")) {
            prop_assert!([(2, 0), (0, 1)].contains(&(set.jobs.len(), set.errors.len())));
            for error in set.jobs.iter().filter_map(|job| job.description().err()) {
                prop_assert!(error.to_string().starts_with("set.toml:5:"));
            }
        }
    }
}
