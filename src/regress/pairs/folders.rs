//! Matching the files of two folder trees by their paths.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::side::Side;
use super::{CompareOptions, Comparison, Input, evaluate, worst_first};
use crate::base::{Error, Monitor, Result, limits, work_queue};
use crate::picture::is_image;

/// A report shows the worst pairs, until it has this many or this much of their pictures.
const MAX_PREVIEWS: usize = 200;
const MAX_PREVIEW_BYTES: usize = 48 << 20;

/// Compares two files, or the images of two folders in order of their paths. With `previews`, the
/// worst pairs have the pictures for a report.
pub fn compare_paths(
    inputs: &[Input; 2],
    options: &CompareOptions,
    previews: bool,
    monitor: &dyn Monitor,
) -> Result<Vec<Comparison>> {
    let [reference, test] = inputs.each_ref().map(|input| input.image.as_path());
    if !reference.is_dir() && !test.is_dir() {
        let options = &options.for_suite(1);
        let empty = Comparison::new(&test.display().to_string(), [reference, test]);
        return Ok(vec![evaluate::compare(empty, open(inputs, options), options, previews)]);
    }
    let auxiliaries = inputs.iter().flat_map(|input| input.noise.paths());
    let mut paths = [reference, test].into_iter().chain(auxiliaries);
    if let Some(odd) = paths.find(|path| !path.is_dir()) {
        let found = if odd.exists() { "this is a file" } else { "there is no such folder" };
        return Err(Error::in_file(odd, format!("{found}, and folders compare only with folders")));
    }

    let listed = [images_in(reference)?, images_in(test)?];
    let names: Vec<_> = listed[0].union(&listed[1]).collect();
    if names.is_empty() {
        let cause = format!("nothing to compare: there is no image here or in {}", test.display());
        return Err(Error::in_file(reference, cause));
    }
    let options = &options.for_suite(names.len());
    let files = |index: usize| inputs.each_ref().map(|input| input.join(names[index]));
    monitor.begin("comparing", names.len() as u64);
    let mut results = work_queue::map(names.len(), |(): &mut (), index| {
        let (files, name) = (files(index), names[index].display().to_string());
        let empty = Comparison::new(&name, files.each_ref().map(|file| file.image.as_path()));
        let result = match listed.iter().position(|list| !list.contains(names[index])) {
            Some(side) => empty.absent(side),
            None => evaluate::compare(empty, open(&files, options), options, false),
        };
        monitor.advance(1);
        result
    });

    // Reading these again keeps the memory from growing with the number of files.
    let mut room = if previews { MAX_PREVIEW_BYTES } else { 0 };
    let mut order = worst_first(&results);
    order.retain(|index| !results[*index].metrics.is_empty());
    for index in order.into_iter().take(MAX_PREVIEWS) {
        if room > 0 {
            let sides = open(&files(index), options);
            let preview = sides.and_then(|sides| evaluate::preview(sides, options)).ok();
            room = room.saturating_sub(preview.as_ref().map_or(0, |preview| preview.bytes()));
            results[index].preview = preview;
        }
    }
    Ok(results)
}

fn open([reference, test]: &[Input; 2], options: &CompareOptions) -> Result<[Side; 2]> {
    let (reference, test) =
        work_queue::join(|| Side::open(reference, options), || Side::open(test, options));
    Ok([reference?, test?])
}

/// Paths from `folder`. Hidden files and folders belong to tools, and are passed over.
fn images_in(folder: &Path) -> Result<BTreeSet<PathBuf>> {
    let hidden =
        |path: &Path| path.file_name().is_some_and(|n| n.as_encoded_bytes().starts_with(b"."));
    let walk = WalkDir::new(folder).follow_links(true).into_iter();
    let mut images = BTreeSet::new();
    for entry in walk.filter_entry(|entry| entry.depth() == 0 || !hidden(entry.path())) {
        let path = match entry {
            Ok(entry) if entry.depth() > limits::NESTING => {
                let cause = format!("folders are nested beyond the limit of {}", limits::NESTING);
                return Err(Error::in_file(entry.path(), cause));
            }
            Ok(entry) if entry.file_type().is_dir() => continue,
            Ok(entry) => entry.into_path(),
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
        if is_image(&path) && !hidden(&path) {
            images.extend(path.strip_prefix(folder).ok().map(Path::to_owned));
        }
    }
    Ok(images)
}
