//! Telling a file that glossmeter wrote, in this release or an earlier one, from a user's file of
//! the same name. A new kind of output under a name of our choosing needs a line here.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// A folder of this name holds nothing but our own records and scratch files.
pub const OWN_FOLDER: &str = ".glossmeter";

/// Every mark lies within so many bytes of a file's start.
const START_BYTES: u64 = 16 << 10;

/// The first line of a shader's table, and of the scene that holds an asset's choices.
pub const SWEEP_TOML_MARK: &str = "# Written by glossmeter sweep, which replaces it.";

/// A mark is compared without white space, which Git may change at the ends of lines.
enum Mark {
    /// A file that ends within this one counts too, since it holds nothing that could be lost.
    Starts(&'static str),
    Holds(&'static str),
}

/// By the end of the file's name. A render is not among them, since a user may have made it with
/// `render` or blessed it. Only a set's records tell.
const MARKS: [(&str, Mark); 18] = [
    (".png", Mark::Holds("Software\0glossmeter diff")),
    (".checkpoint", Mark::Starts("glossmeter checkpoint")),
    (".html", Mark::Holds("· glossmeter</title>")),
    (".html", Mark::Holds("<title>Image comparison:")),
    (".json", Mark::Holds(r#""renderer": "glossmeter "#)),
    (".json", Mark::Holds(r#""max_relative_percent":"#)),
    ("index.json", Mark::Starts(r#"{"images": [{"blake3":"#)),
    (".json", Mark::Starts(concat!(r#"{"build": ""#, env!("CARGO_PKG_VERSION"), "+"))),
    (".json", Mark::Holds(r#""shard": {"index":"#)),
    (".json", Mark::Holds(r#""shard": {"count":"#)),
    (".csv", Mark::Holds(",model,n,nmse,nmse_low,nmse_high,")),
    (".csv", Mark::Starts("scene,shading,subdivisions,triangles,visible_triangles,")),
    (".csv", Mark::Starts("model,n,max_relative_percent,max_absolute")),
    (".csv", Mark::Starts("model,add,mul,div,cycles")),
    (".glsl", Mark::Holds("// Written by glossmeter ")),
    (".wgsl", Mark::Holds("// Written by glossmeter ")),
    (".brdf", Mark::Holds("// Written by glossmeter ")),
    (".toml", Mark::Starts(SWEEP_TOML_MARK)),
];

pub fn is_ours(path: &Path) -> bool {
    let scratch = ["lock", "record.json", "image.exr", "image.exr.checkpoint"];
    if path.iter().any(|part| part == OWN_FOLDER) && scratch.iter().any(|own| path.ends_with(own)) {
        return true;
    }
    let Some(start) = start_of(path) else { return false };
    let name = path.to_string_lossy().to_lowercase();
    let bare = |text: &str| text.split_ascii_whitespace().collect::<String>();
    let text = bare(&start);
    let mut marks = MARKS.iter().filter(|(end, _)| name.ends_with(end));
    marks.any(|(_, mark)| match mark {
        Mark::Starts(mark) => text.starts_with(&bare(mark)) || bare(mark).starts_with(&text),
        Mark::Holds(mark) => text.contains(&bare(mark)),
    }) || name.ends_with("shader.toml") && is_unmarked_shader_table(path, &start)
}

/// Whether a file is an EXR that any of our commands rendered.
pub fn is_render(path: &Path) -> bool {
    start_of(path).is_some_and(|start| start.contains("glossmeter\0string\0"))
}

/// The first bytes of a regular file, as text.
pub fn start_of(path: &Path) -> Option<String> {
    let (file, mut start) = (File::open(Some(path).filter(|path| path.is_file())?).ok()?, vec![]);
    file.take(START_BYTES).read_to_end(&mut start).ok()?;
    Some(String::from_utf8_lossy(&start).into_owned())
}

/// An earlier release's table has no mark. Unlike one that is typed, it has absolute paths and no
/// comment, and lies beside the results of a sweep of that shader.
fn is_unmarked_shader_table(path: &Path, text: &str) -> bool {
    let table = text.strip_prefix("version = 1\n\n[[shaders]]\nname = ");
    let Some((name, rest)) = table.and_then(|table| table.split_once("\nfile = ")) else {
        return false;
    };
    let results = path.with_file_name("results.json");
    Path::new(rest.trim_start_matches(['[', '"', '\''])).has_root()
        && rest.lines().skip(1).all(|line| line.contains(" = ") && !line.contains("# "))
        && is_ours(&results)
        && start_of(&results).is_some_and(|start| start.contains(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_earlier_release_s_table_is_known_by_its_form_and_its_results() {
        let folder = tempfile::tempdir().unwrap();
        let is_known = |table: &str, swept: &str| {
            let results = format!(r#"{{"renderer": "glossmeter 0.1.0", "model": "{swept}"}}"#);
            std::fs::write(folder.path().join("results.json"), results).unwrap();
            std::fs::write(folder.path().join("shader.toml"), table).unwrap();
            is_ours(&folder.path().join("shader.toml"))
        };
        let table = "version = 1\n\n[[shaders]]\nname = \"own\"\nfile = \"/own.glsl\"\nincludes_cosine = true\n";
        assert!(is_known(table, "own"));
        assert!(!is_known(table, "cos2") && !is_known(&table.replace('/', ""), "own"));
        assert!(!is_known(&format!("{table}# Mine.\n"), "own"));
    }
}
