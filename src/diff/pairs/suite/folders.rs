//! Matching the files of two folder trees by their paths.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::rules::Rules;
use crate::base::patterns::PatternIndex;
use crate::base::{Error, Result, files, limits, text};
use crate::diff::pairs::comparison::SkippedFile;
use crate::diff::pairs::options::{Input, fits};
use crate::picture::is_image;

/// The files of one pair.
pub struct FilePair {
    /// The path within the folders, or else the test file's.
    pub name: String,
    /// The same, unless the pair is two lone files.
    pub relative: Option<PathBuf>,
    pub inputs: [Input; 2],
    /// The side whose folder lacks the file.
    pub absent: Option<usize>,
}

#[derive(Default)]
pub struct FileListing {
    /// In order of their paths.
    pub pairs: Vec<FilePair>,
    pub skipped: Vec<SkippedFile>,
}

impl FilePair {
    pub fn paths(&self) -> [&Path; 2] {
        self.inputs.each_ref().map(|input| input.image.as_path())
    }

    /// What a pattern is tried on. A lone pair has no folder to start from, so any end of its paths
    /// will do.
    pub fn names(&self) -> Vec<String> {
        if self.relative.is_some() {
            return vec![self.name.replace(std::path::MAIN_SEPARATOR, "/")];
        }
        let ends = |path: &Path| {
            let parts: Vec<_> = path.iter().map(|part| part.to_string_lossy()).collect();
            (0..parts.len()).map(|start| parts[start..].join("/")).collect::<Vec<_>>()
        };
        self.paths().into_iter().flat_map(ends).collect()
    }
}

impl FileListing {
    /// Two files, or the images of two folders. With `is_new`, the reference folder need not exist.
    pub fn new(inputs: &[Input; 2], is_new: bool) -> Result<Self> {
        let [reference, test] = inputs.each_ref().map(|input| input.image.as_path());
        if !reference.is_dir() && !test.is_dir() {
            let name = test.display().to_string();
            let pair = FilePair { name, relative: None, inputs: inputs.clone(), absent: None };
            return Ok(Self { pairs: vec![pair], skipped: Vec::new() });
        }
        let is_new = is_new && !reference.exists();
        let auxiliaries = inputs.iter().flat_map(|input| input.noise.paths());
        let mut paths = [reference, test].into_iter().skip(is_new.into()).chain(auxiliaries);
        if let Some(odd) = paths.find(|path| !path.is_dir()) {
            let found = if odd.exists() { "this is a file" } else { "there is no such folder" };
            return Err(Error::in_file(
                odd,
                format!("{found}, and folders compare only with folders"),
            ));
        }

        let mut listing = Self::default();
        let references =
            if is_new { BTreeSet::new() } else { listing.images_in(reference, test)? };
        let listed = [references, listing.images_in(test, reference)?];
        listing.pairs.extend(listed[0].union(&listed[1]).map(|name| FilePair {
            name: name.display().to_string(),
            relative: Some(name.clone()),
            inputs: inputs.each_ref().map(|input| input.join(name)),
            absent: listed.iter().position(|list| !list.contains(name)),
        }));
        if listing.pairs.is_empty() {
            let cause =
                format!("nothing to compare: there is no image here or in {}", test.display());
            return Err(Error::in_file(reference, cause));
        }
        Ok(listing)
    }

    /// Paths from `folder`. Hidden files and folders belong to tools, and are passed over. So is
    /// the `other` side's folder, where it lies within this one.
    fn images_in(&mut self, folder: &Path, other: &Path) -> Result<BTreeSet<PathBuf>> {
        let other = files::resolved(other);
        let is_hidden =
            |path: &Path| path.file_name().is_some_and(|n| n.as_encoded_bytes().starts_with(b"."));
        let mut walk =
            WalkDir::new(folder).follow_links(true).min_depth(1).sort_by_file_name().into_iter();
        let mut images = BTreeSet::new();
        while let Some(entry) = walk.next() {
            let path = match entry {
                Ok(entry) if entry.depth() > limits::NESTING => {
                    let cause =
                        format!("folders are nested beyond the limit of {}", limits::NESTING);
                    return Err(Error::in_file(entry.path(), cause));
                }
                Ok(entry)
                    if entry.file_type().is_dir() && files::resolved(entry.path()) == other =>
                {
                    walk.skip_current_dir();
                    continue;
                }
                Ok(entry) if entry.file_type().is_dir() && !is_hidden(entry.path()) => continue,
                Ok(entry) => {
                    if entry.file_type().is_dir() {
                        walk.skip_current_dir();
                    }
                    entry.into_path()
                }
                Err(error) => match error.path() {
                    // A link to nothing is an error for its pair alone.
                    Some(link) if link.is_symlink() && !link.exists() => link.to_owned(),
                    path => {
                        return Err(Error::in_file(
                            path.unwrap_or(folder),
                            format!("cannot list: {error}"),
                        ));
                    }
                },
            };
            if is_hidden(&path) || !is_image(&path) {
                let reason = if is_hidden(&path) { "hidden" } else { "not an image" };
                self.skipped.push(SkippedFile { path: path.display().to_string(), reason });
            } else {
                images.extend(path.strip_prefix(folder).ok().map(Path::to_owned));
            }
        }
        Ok(images)
    }

    /// Keeps the pairs that `patterns` name, or all if there are none, less those that a rule skips.
    pub fn select(mut self, patterns: &[String], rules: &Rules) -> Result<Self> {
        let names: Vec<_> = self.pairs.iter().map(FilePair::names).collect();
        let known: HashSet<_> = names.iter().flatten().map(String::as_str).collect();
        let bare: Vec<_> = patterns.iter().map(|typed| typed.trim_start_matches("./")).collect();
        let (index, mut used) = (PatternIndex::new(bare.iter().copied()), vec![false; bare.len()]);
        let mut chosen = vec![patterns.is_empty(); names.len()];
        for (chosen, names) in chosen.iter_mut().zip(&names) {
            for position in index.candidates(names) {
                let pattern = bare[position];
                // A name that holds a `*` or a `?` stands for its own file alone.
                let is_meant = |name: &String| match known.contains(pattern) {
                    true => name == pattern,
                    false => fits(pattern, name),
                };
                if names.iter().any(is_meant) {
                    (*chosen, used[position]) = (true, true);
                }
            }
        }
        if let Some(pattern) = used.iter().position(|used| !used).map(|unused| &patterns[unused]) {
            let hint = text::suggest(pattern, self.pairs.iter().map(|pair| pair.name.as_str()));
            let hint = if hint.len() < 400 { format!("; {hint}") } else { String::new() };
            return Err(Error::new(format!("no image is called `{pattern}`{hint}")));
        }
        let pairs = std::mem::take(&mut self.pairs).into_iter().zip(chosen);
        for (pair, _) in pairs.filter(|(_, chosen)| *chosen) {
            match rules.skips(&pair.names()) {
                true => {
                    self.skipped.push(SkippedFile { path: pair.name, reason: "skipped by a rule" })
                }
                false => self.pairs.push(pair),
            }
        }
        match self.pairs.is_empty() {
            true => Err(Error::new("nothing to compare: the rules skip every image")),
            false => Ok(self),
        }
    }
}
