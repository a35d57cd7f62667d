//! The data of the report's viewer, with as many pictures as the page has room for.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use serde_json::{Value, json};

use super::{charts, tables};
use crate::page;
use crate::picture::{Displayed, Rect};
use crate::study::results::{ModelResult, Results, SceneResult};
use crate::study::{Cover, Gallery, WorstPicture, ZoomContext};

/// The CSS that places a window over the whole picture.
fn placement(window: Rect, [width, height]: [usize; 2]) -> String {
    let parts =
        [(window.x, width), (window.y, height), (window.width, width), (window.height, height)];
    let [left, top, width, height] = parts.map(|(part, whole)| 100.0 * part as f64 / whole as f64);
    format!("left: {left:.1}%; top: {top:.1}%; width: {width:.1}%; height: {height:.1}%")
}

/// A small PNG as the `src` of an image. A grey picture is stored with one channel.
pub fn source(picture: &Displayed) -> String {
    let is_grey = picture.pixels.iter().all(|[r, g, b]| r == g && g == b);
    let grey: Vec<_> = picture.pixels.iter().filter(|_| is_grey).map(|pixel| pixel[0]).collect();
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, picture.width as u32, picture.height as u32);
    encoder.set_color(if is_grey { png::ColorType::Grayscale } else { png::ColorType::Rgb });
    encoder.set_compression(png::Compression::Balanced);
    let values = if is_grey { &grey } else { picture.pixels.as_flattened() };
    (encoder.write_header())
        .and_then(|mut writer| writer.write_image_data(values))
        .expect("the pixels fill the size, and memory takes every write");
    page::png_source(&bytes)
}

pub fn cover(results: &Results, cover: &Cover) -> Value {
    let size = [cover.whole[0].width, cover.whole[0].height];
    json!({
        "scene": cover.scene,
        "model": cover.model,
        "case": tables::worst_case(results, &cover.case),
        "whole": cover.whole.each_ref().map(source),
        "zoomed": cover.zoomed.each_ref().map(source),
        "window": placement(cover.window, size),
    })
}

fn context(context: &ZoomContext) -> Value {
    json!({ "thumbnail": source(&context.thumbnail), "window": placement(context.window, context.size) })
}

/// The [`source`] of each of a gallery's images.
pub fn sources(gallery: &Gallery) -> Vec<String> {
    gallery.images.par_iter().map(source).collect::<Vec<_>>()
}

/// One scene. Its pictures take at most `room` bytes: levels are thinned out until they do.
pub fn scene(
    results: &Results,
    scene: &SceneResult,
    (gallery, sources): (&Gallery, &[String]),
    room: usize,
) -> Value {
    let worst_case = |picture: &Option<WorstPicture>| {
        let WorstPicture { case, context: own, pair } = picture.as_ref()?;
        Some(
            json!({ "case": tables::worst_case(results, case), "context": context(own), "pair": pair }),
        )
    };
    let mut worst: Vec<_> = gallery.worst.iter().map(worst_case).collect();
    let mut worst_images: BTreeSet<_> =
        gallery.worst.iter().flatten().flat_map(|w| w.pair).collect();
    let bytes = |images: &BTreeSet<usize>| images.iter().map(|&i| sources[i].len()).sum::<usize>();
    let mut thumbnails = json!(worst).to_string().len();
    if thumbnails + bytes(&worst_images) > if gallery.pairs.is_empty() { room } else { room / 2 } {
        (worst, worst_images, thumbnails) = (vec![None; worst.len()], BTreeSet::new(), 0);
    }

    let mut levels: Vec<_> = gallery.pairs.keys().copied().collect();
    let images = loop {
        let pairs = levels.iter().flat_map(|level| gallery.pairs[level].values().flatten());
        let images: BTreeSet<_> = pairs.chain(&worst_images).copied().collect();
        if thumbnails + bytes(&images) <= room || levels.is_empty() {
            break images;
        }
        levels.remove(most_crowded(results, &levels));
    };

    let model = |(index, model): (usize, &ModelResult)| {
        let cell = |&level: &usize| {
            let best = &model.searched_or_grid()?.best[level];
            let worst = model.worst.iter().find(|case| case.level == best.level);
            let worst = worst.filter(|case| !case.condition.is_empty());
            Some(json!({
                "best": tables::best(&results.study, best),
                "worst": worst.map(|case| tables::worst_case(results, case)),
                "pair": gallery.pairs[&level][&index],
            }))
        };
        // The slider runs from smooth to rough.
        json!({ "cells": Vec::from_iter(levels.iter().rev().filter_map(cell)), "worst": worst[index] })
    };
    json!({
        "context": gallery.context.as_ref().map(context),
        "models": Vec::from_iter(scene.models.iter().enumerate().map(model)),
        "images": BTreeMap::from_iter(images.iter().map(|&index| (index, &sources[index]))),
    })
}

/// The place among `levels` of the one whose neighbours are closest together on the charts' axis.
fn most_crowded(results: &Results, levels: &[usize]) -> usize {
    let (design, axis) = (&results.study, charts::level_axis(&results.study));
    let at = |place: usize| axis.share(design.quantity_at(design.values[levels[place]]));
    let gap = |place: usize| at(place - 1) - at(place + 1);
    (1..levels.len().saturating_sub(1)).min_by(|&a, &b| gap(a).total_cmp(&gap(b))).unwrap_or(0)
}
