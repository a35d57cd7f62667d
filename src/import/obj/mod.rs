//! Wavefront OBJ, read in parallel chunks.

mod chunk;
mod mtl;
mod polypaint;

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::colours;
use super::context::ImportContext;
use super::tokenizer::{decode, has_vertex, trim_end};
use crate::base::Result;
use crate::geometry::mesh::TriangleSoup;
use chunk::{ObjChunk, ObjEvent, StatementCounts};

/// Tests cut a file finely, so that every kind of statement comes to lie at a chunk boundary.
const CHUNK_BYTES: usize = if cfg!(test) { 24 } else { 1 << 19 };

pub fn parse(bytes: &[u8], context: &mut ImportContext) -> Result<TriangleSoup> {
    let text = decode(context.path, bytes)?;
    let text = text.as_bytes();
    if !has_vertex(text, "v") {
        return Err(context.error("the file has no faces, and no line of it is an OBJ vertex"));
    }
    let chunks = split(text);

    // An index may count back from the last vertex, so each chunk must know how many precede it.
    let mut before = chunks.par_iter().map(|&chunk| StatementCounts::of(chunk)).collect::<Vec<_>>();
    let mut total = StatementCounts::default();
    for counts in &mut before {
        (*counts, total) = (total, total.plus(*counts));
    }
    let mut soup = TriangleSoup::default();
    context.check_counts(total.max_attribute_count() as u64, 0)?;
    context.reserve(&mut soup, total.positions as u64, total.faces as u64)?;

    let (triangles, shared) = (AtomicU64::new(0), &*context);
    let read = |index: usize| {
        shared.check_counts(0, triangles.load(Ordering::Relaxed))?;
        let chunk = ObjChunk::read(chunks[index], before[index], total, shared.options)
            .map_err(|error| error.locate(shared.path, text))?;
        triangles.fetch_add(chunk.soup.triangles.len() as u64, Ordering::Relaxed);
        Ok(chunk)
    };
    let chunks: Vec<Result<_>> = (0..chunks.len()).into_par_iter().map(read).collect();
    context.check_counts(0, triangles.into_inner())?;

    let mut state = ObjState::default();
    for chunk in chunks {
        let ObjChunk { soup: part, events, .. } = chunk?;
        for (triangle, event) in events {
            state.apply(soup.triangles.len() + triangle, event, context);
        }
        append(&mut soup, part);
    }
    colours::linearise(&mut soup.colours, None);
    if soup.colours.is_empty() && context.options.wants_colours() {
        match polypaint::read(text).filter(|codes| [0, total.positions].contains(&codes.len())) {
            Some(codes) => soup.colours = codes,
            None => {
                context.missing("the `#MRGB` colours do not match the vertices, and are left out")
            }
        }
        colours::linearise(&mut soup.colours, Some(255.0));
    }
    state.finish(&mut soup, text, context)?;
    Ok(soup)
}

/// Cuts at line ends, but never within a continued statement.
fn split(mut text: &[u8]) -> Vec<&[u8]> {
    let mut chunks = Vec::new();
    while !text.is_empty() {
        let mut line_start = 0;
        let skipped = CHUNK_BYTES.min(text.len());
        let mut ends = memchr::memchr2_iter(b'\n', b'\r', &text[skipped..]).map(|at| skipped + at);
        let boundary = ends.find(|&end| {
            let line = trim_end(&text[std::mem::replace(&mut line_start, end)..end]);
            line.last().is_some_and(|last| *last != b'\\')
        });
        let (chunk, rest) = text.split_at(boundary.unwrap_or(text.len()));
        chunks.push(chunk);
        text = rest;
    }
    chunks
}

fn append(all: &mut TriangleSoup, part: TriangleSoup) {
    let first = all.triangles.len() as u32;
    all.polygons.extend(part.polygons.into_iter().map(|fan| first + fan.start..first + fan.end));
    if !part.colours.is_empty() {
        all.colours.resize(all.positions.len(), glam::Vec4::NAN);
        all.colours.extend(part.colours);
    }
    all.positions.extend(part.positions);
    all.triangles.extend(part.triangles);
    all.normals.values.extend(part.normals.values);
    all.normals.corners.extend(part.normals.corners);
    all.uvs.values.extend(part.uvs.values);
    all.uvs.corners.extend(part.uvs.corners);
}

/// The statements that hold until the next of their kind, each with its first triangle.
#[derive(Default)]
struct ObjState {
    libraries: Vec<String>,
    materials: Vec<(usize, Option<String>)>,
    groups: Vec<(usize, u32)>,
}

impl ObjState {
    fn apply(&mut self, triangle: usize, event: ObjEvent, context: &mut ImportContext) {
        match event {
            ObjEvent::Library(name) => self.libraries.push(name),
            ObjEvent::Material(name) => self.materials.push((triangle, Some(name))),
            ObjEvent::Group(group) => self.groups.push((triangle, group)),
            ObjEvent::Unsupported(what) => context.note_unsupported(what),
            ObjEvent::Missing(what) => context.missing(format!("{what} are left out")),
        }
    }

    fn finish(
        self,
        soup: &mut TriangleSoup,
        text: &[u8],
        context: &mut ImportContext,
    ) -> Result<()> {
        let count = soup.triangles.len();
        // Faces before any `s` are smooth, like those of a file that has none.
        soup.groups = per_triangle(self.groups, u32::MAX, count, |group| group);
        if soup.groups.iter().all(|group| *group != 0 && *group == soup.groups[0]) {
            soup.groups = Vec::new();
        }

        if context.options.materials {
            let mut library = mtl::MtlLibrary::read(&self.libraries, text, context);
            let mut indices = HashMap::new();
            let mut names = Vec::new();
            soup.material_indices = per_triangle(self.materials, None, count, |name| {
                *indices.entry(name).or_insert_with_key(|name| {
                    names.push(name.clone());
                    names.len() as u32 - 1
                })
            });
            context.check_material_count(names.len())?;
            let materials = names.iter().map(|name| library.material(name.as_deref(), context));
            context.materials = materials.collect::<Result<_>>()?;
            library.report(context);
        }
        Ok(())
    }
}

/// Expands state changes to one index for each of `count` triangles, or to none at all
/// if nothing ever changes.
fn per_triangle<T>(
    changes: Vec<(usize, T)>,
    mut current: T,
    count: usize,
    mut index_of: impl FnMut(T) -> u32,
) -> Vec<u32> {
    let mut indices = Vec::new();
    if !changes.is_empty() {
        let mut fill = |end, value| {
            if end > indices.len() {
                indices.resize(end, index_of(value));
            }
        };
        for (start, next) in changes {
            fill(start, std::mem::replace(&mut current, next));
        }
        fill(count, current);
    }
    indices
}
