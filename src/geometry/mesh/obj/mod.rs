//! Wavefront OBJ, read in parallel pieces.

mod mtl;
mod piece;

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::reading::Reading;
use super::soup::Soup;
use super::tokenizer::{decode, trim_end};
use crate::base::Result;
use piece::{Counts, Event, Piece};

/// Tests cut a file finely, so that every kind of statement comes to lie at a seam.
const PIECE_BYTES: usize = if cfg!(test) { 24 } else { 1 << 19 };

pub fn parse(bytes: &[u8], reading: &mut Reading) -> Result<Soup> {
    let text = decode(bytes);
    let text = text.as_bytes();
    let pieces = split(text);

    // An index may count back from the last vertex, so each piece must know how many precede it.
    let mut before: Vec<_> = pieces.par_iter().map(|piece| Counts::of(piece)).collect();
    let mut total = Counts::default();
    for counts in &mut before {
        (*counts, total) = (total, total.plus(*counts));
    }
    let mut soup = Soup::default();
    reading.check_counts(total.most_of_a_kind() as u64, 0)?;
    soup.reserve(total.positions as u64, total.faces as u64, reading)?;

    let (triangles, shared) = (AtomicU64::new(0), &*reading);
    let read = |(piece, before)| {
        shared.check_counts(0, triangles.load(Ordering::Relaxed))?;
        let piece = Piece::read(piece, before, total, shared.options)
            .map_err(|fault| fault.place(shared.path, text))?;
        triangles.fetch_add(piece.soup.triangles.len() as u64, Ordering::Relaxed);
        Ok(piece)
    };
    let pieces: Vec<Result<_>> = pieces.into_par_iter().zip(before).map(read).collect();
    reading.check_counts(0, triangles.into_inner())?;

    let mut state = State::default();
    for piece in pieces {
        let Piece { soup: part, events, .. } = piece?;
        for (triangle, event) in events {
            state.heed(soup.triangles.len() + triangle, event, reading);
        }
        append(&mut soup, part);
    }
    state.finish(&mut soup, reading)?;
    Ok(soup)
}

/// Cuts at line ends, but never within a continued statement.
fn split(mut text: &[u8]) -> Vec<&[u8]> {
    let mut pieces = Vec::new();
    while !text.is_empty() {
        let mut line_start = 0;
        let skipped = PIECE_BYTES.min(text.len());
        let mut ends = memchr::memchr2_iter(b'\n', b'\r', &text[skipped..]).map(|at| skipped + at);
        let seam = ends.find(|&end| {
            let line = trim_end(&text[std::mem::replace(&mut line_start, end)..end]);
            line.last().is_some_and(|last| *last != b'\\')
        });
        let (piece, rest) = text.split_at(seam.unwrap_or(text.len()));
        pieces.push(piece);
        text = rest;
    }
    pieces
}

fn append(all: &mut Soup, part: Soup) {
    let first = all.triangles.len() as u32;
    all.polygons.extend(part.polygons.into_iter().map(|fan| first + fan.start..first + fan.end));
    all.positions.extend(part.positions);
    all.triangles.extend(part.triangles);
    all.normals.values.extend(part.normals.values);
    all.normals.corners.extend(part.normals.corners);
    all.uvs.values.extend(part.uvs.values);
    all.uvs.corners.extend(part.uvs.corners);
}

/// The statements that hold until the next of their kind, each with its first triangle.
#[derive(Default)]
struct State {
    libraries: Vec<String>,
    materials: Vec<(usize, Option<String>)>,
    groups: Vec<(usize, u32)>,
}

impl State {
    fn heed(&mut self, triangle: usize, event: Event, reading: &mut Reading) {
        match event {
            Event::Library(name) => self.libraries.push(name),
            Event::Material(name) => self.materials.push((triangle, Some(name))),
            Event::Group(group) => self.groups.push((triangle, group)),
            Event::Omitted(what) => reading.omit(what),
        }
    }

    fn finish(self, soup: &mut Soup, reading: &mut Reading) -> Result<()> {
        let count = soup.triangles.len();
        // Faces before any `s` are smooth, like those of a file that has none.
        soup.groups = spread(self.groups, u32::MAX, count, |group| group);
        if soup.groups.iter().all(|group| *group != 0 && *group == soup.groups[0]) {
            soup.groups = Vec::new();
        }

        let mut library = mtl::Library::read(&self.libraries, reading)?;
        if reading.options.looks {
            let mut indices = HashMap::new();
            let mut names = Vec::new();
            soup.look_of = spread(self.materials, None, count, |name| {
                *indices.entry(name).or_insert_with_key(|name| {
                    names.push(name.clone());
                    names.len() as u32 - 1
                })
            });
            reading.check_looks(names.len())?;
            soup.looks = names.iter().map(|name| library.look(name.as_deref(), reading)).collect();
            library.warn_of_unknown(reading);
        }
        Ok(())
    }
}

/// A label for each of `count` triangles, or none at all if nothing ever changes.
fn spread<T>(
    changes: Vec<(usize, T)>,
    mut current: T,
    count: usize,
    mut label: impl FnMut(T) -> u32,
) -> Vec<u32> {
    let mut labels = Vec::new();
    if !changes.is_empty() {
        let mut fill = |end, value| {
            if end > labels.len() {
                labels.resize(end, label(value));
            }
        };
        for (start, next) in changes {
            fill(start, std::mem::replace(&mut current, next));
        }
        fill(count, current);
    }
    labels
}
