//! The source keeps to the order of modules in `docs/architecture.md`, and has no import cycle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::workspace::project_file;

type ModulePath = Vec<String>;

/// The first cell of each row of the manual's table.
fn rows() -> Vec<String> {
    let manual = project_file("docs/architecture.md");
    let rows = manual.lines().filter(|line| line.starts_with("| `"));
    rows.map(|row| row.split('|').nth(1).unwrap().to_owned()).collect()
}

/// A child that has its own place in the table counts as a module at the top.
fn placed(path: &[String], rows: &[String]) -> ModulePath {
    match path.get(..2).map(|top| top.join("::")) {
        Some(top) if rows.iter().any(|row| row.contains(&format!("`{top}`"))) => {
            [&[top], &path[2..]].concat()
        }
        _ => path.to_vec(),
    }
}

/// Every file under `src/` but the tests, by its module's path.
fn sources() -> BTreeMap<ModulePath, String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let files = walkdir::WalkDir::new(&root).into_iter().map(|entry| entry.unwrap().into_path());
    let sources = files.filter(|file| file.extension().is_some_and(|e| e == "rs")).map(|file| {
        let stem = file.strip_prefix(&root).unwrap().with_extension("");
        let names = stem.iter().map(|name| name.to_str().unwrap().to_owned());
        let text = std::fs::read_to_string(&file).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        let code: Vec<_> = code.filter(|line| !line.trim_start().starts_with("//")).collect();
        (names.filter(|name| name != "mod").collect::<ModulePath>(), code.join("\n"))
    });
    let is_test = |name: &String| ["tests", "lib", "main"].contains(&name.as_str());
    sources.filter(|(module, _)| !module.iter().any(is_test)).collect()
}

/// Expands `a::{b, c::d}` at the start of `text` into `a::b` and `a::c::d`. Returns what follows.
fn expand<'a>(text: &'a str, prefix: &[String], paths: &mut Vec<ModulePath>) -> &'a str {
    let text = text.trim_start();
    if let Some(mut rest) = text.strip_prefix('{') {
        while !rest.trim_start().starts_with('}') {
            rest = expand(rest, prefix, paths);
            rest = &rest[rest.find([',', '}']).unwrap()..];
            rest = rest.strip_prefix(',').unwrap_or(rest);
        }
        return &rest.trim_start()[1..];
    }
    let end = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
    let path = [prefix, &[text[..end].to_owned()]].concat();
    match text[end..].strip_prefix("::") {
        Some(rest) => expand(rest, &path, paths),
        None => {
            paths.push(path);
            &text[end..]
        }
    }
}

/// The absolute paths that a module's code names through `crate::` or `super::`.
fn named_paths(module: &[String], code: &str) -> Vec<ModulePath> {
    let mut paths = Vec::new();
    for (start, _) in code.match_indices("crate::").chain(code.match_indices("super::")) {
        if !code[..start].ends_with(|c: char| c.is_alphanumeric() || c == '_' || c == ':') {
            expand(&code[start..], &[], &mut paths);
        }
    }
    let absolute = |path: ModulePath| match path.iter().take_while(|name| *name == "super").count()
    {
        0 => path[1..].to_vec(),
        ups => [&module[..module.len() - ups], &path[ups..]].concat(),
    };
    paths.into_iter().map(absolute).collect()
}

/// For each module, the siblings that it or its children import, also through their parent's `use`.
fn sibling_imports() -> BTreeMap<ModulePath, BTreeSet<ModulePath>> {
    let (files, rows) = (sources(), rows());
    let sources: BTreeMap<_, _> =
        files.iter().map(|(module, code)| (placed(module, &rows), code)).collect();
    let mut imports: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    for (file, code) in &files {
        let module = &placed(file, &rows);
        for path in named_paths(file, code).iter().map(|path| placed(path, &rows)) {
            let depth = module.iter().zip(&path).take_while(|(a, b)| a == b).count();
            if depth >= module.len().min(path.len()) {
                continue;
            }
            let (parent, mut reexports) = (&module[..depth], Vec::new());
            for line in sources.get(parent).into_iter().flat_map(|code| code.split("use ").skip(1))
            {
                expand(line, parent, &mut reexports);
            }
            let reexported = reexports.into_iter().filter(|named| named.last() == path.get(depth));
            let mut candidates = [path.clone()].into_iter().chain(reexported);
            let sibling = candidates.find(|named| sources.contains_key(&named[..=depth]));
            if let Some(sibling) = sibling.filter(|sibling| sibling[depth] != module[depth]) {
                imports
                    .entry(module[..=depth].to_vec())
                    .or_default()
                    .insert(sibling[..=depth].to_vec());
            }
        }
    }
    imports
}

#[test]
fn a_module_imports_only_from_the_rows_above_its_own() {
    let cells = rows();
    let row = |module: &str| {
        let found = cells.iter().position(|cell| cell.contains(&format!("`{module}`")));
        found.unwrap_or_else(|| panic!("`{module}` is not in the table"))
    };
    let imports = sibling_imports();
    assert!(imports[&vec!["render".to_owned()]].contains(&vec!["scene".to_owned()]));
    for (module, imported) in imports.iter().filter(|(module, _)| module.len() == 1) {
        for other in imported {
            assert!(row(&other[0]) < row(&module[0]), "`{}` imports `{}`", module[0], other[0]);
        }
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut imports = sibling_imports();
    assert!(imports.keys().any(|module| module.len() > 2));
    // What imports nothing that is left, or is imported by nothing, is on no circle.
    loop {
        let before = imports.clone();
        imports.retain(|module, imported| {
            imported.retain(|other| before.contains_key(other));
            !imported.is_empty() && before.values().any(|others| others.contains(module))
        });
        if imports == before {
            break;
        }
    }
    assert!(imports.is_empty(), "{imports:?}");
}
