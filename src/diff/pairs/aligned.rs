//! One layer of both images, brought to the same colour space, transfer curve and meaning.

use super::comparison::SIDES;
use super::options::{CompareOptions, fits};
use crate::base::text::{number, rounded};
use crate::base::{Error, Result};
use crate::diff::metrics::{Metric, Pair, Tolerances};
use crate::picture::{LayerKind, Rect, Source, ToneCurve, Transfer, Viewing};

#[derive(Clone)]
pub struct AlignedLayer<'a> {
    pub name: String,
    /// What results call its alpha.
    pub alpha_name: String,
    pub images: [Source; 2],
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    /// The options' crop and mask, which only layers of the picture's size have.
    crop: Option<Rect>,
    mask: Option<&'a Source>,
}

impl<'a> AlignedLayer<'a> {
    /// `picture` is the area of the pair's picture, or `None` if this is it.
    pub fn new(
        name: &str,
        images: [Source; 2],
        picture: Option<Rect>,
        options: &'a CompareOptions,
    ) -> Result<Self> {
        let mut layer = Self {
            name: name.to_owned(),
            alpha_name: picture.map_or("alpha".into(), |_| format!("{name}.alpha")),
            images,
            notes: Vec::new(),
            warnings: Vec::new(),
            crop: options.crop,
            mask: options.mask.as_ref(),
        };
        if picture.is_some_and(|area| area != layer.images[0].area()) {
            if layer.crop.is_some() || layer.mask.is_some() {
                layer.notes.push("its size is not the picture's, so it is compared whole".into());
            }
            (layer.crop, layer.mask) = (None, None);
        }
        let viewings = if picture.is_none() { layer.viewings(options)? } else { [None; 2] };
        let ignores = |pattern: &String| pattern == "alpha" || fits(pattern, &layer.alpha_name);
        if options.ignored_layers.iter().any(ignores) && layer.images.iter().any(|i| i.has_alpha) {
            for (image, viewing) in layer.images.iter_mut().zip(viewings) {
                // It takes its alpha to cover the clear colour, and is then opaque.
                image.has_alpha &= viewing.is_some_and(|own| own.clear_colour.is_some());
            }
            layer.notes.push("alpha is ignored, and colour is compared as it is stored".into());
        }
        layer.align_kinds();
        // These two name an encoding, and no more than that.
        let transfer = options.transfer.or(match options.tone.curve {
            Some(ToneCurve::Srgb) => Some(Transfer::Srgb),
            Some(ToneCurve::Gamma22) => Some(Transfer::Gamma(2.2)),
            _ => None,
        });
        match viewings {
            [None, None] => layer.align_colours(transfer)?,
            _ => layer.show(viewings, options.transfer)?,
        }
        layer.align_curves(transfer, viewings != [None; 2])?;
        Ok(layer)
    }

    pub fn sizes_differ(&self) -> bool {
        self.images[0].area() != self.images[1].area()
    }

    pub fn pair(&self) -> Result<Pair<'_>> {
        let images = self.images.each_ref();
        images[1].check_same_size(images[0])?;
        self.mask.iter().try_for_each(|mask| mask.check_same_size(images[0]))?;
        let (area, width, height) =
            (self.crop.unwrap_or(images[0].area()), images[0].width, images[0].height);
        if area.columns().end > width || area.rows().end > height {
            let cause = format!("the crop {area} reaches outside this {width}×{height} image");
            return Err(Error::in_file(&images[0].path, cause));
        }
        Ok(Pair { images, mask: self.mask, area })
    }

    /// The same part of other images.
    fn with(&self, name: String, images: [Source; 2]) -> Self {
        Self { name, images, notes: Vec::new(), warnings: Vec::new(), ..self.clone() }
    }

    /// The alphas, as two grey images.
    pub fn alpha(&self) -> Self {
        let [reference, test] = &self.images;
        self.with(
            self.alpha_name.clone(),
            [reference.alpha_against(test), test.alpha_against(reference)],
        )
    }

    /// The whole data windows, if both EXRs have the same one and it reaches beyond the image.
    pub fn overscan(&self) -> Option<Self> {
        let [(reference, corner), (test, other)] = self.images.each_ref().map(Source::data_window);
        let is_whole = self.crop.is_none() && self.mask.is_none();
        (is_whole
            && self.images[0].has_overscan()
            && (corner, reference.area()) == (other, test.area()))
            .then(|| self.with(format!("{}.overscan", self.name), [reference, test]))
    }

    /// Both images whole, in the corner of one that holds either.
    pub fn padded(&self) -> Self {
        let [reference, test] = &self.images;
        let (width, height) = (reference.width.max(test.width), reference.height.max(test.height));
        let images = [reference, test].map(|image| image.padded(width, height));
        Self { crop: None, mask: None, ..self.with(self.name.clone(), images) }
    }

    /// Whether one image holds light, and the other a display's codes.
    pub fn meets_screenshot(&self) -> bool {
        self.integer_side().is_some()
    }

    /// The integer image of a pair whose other image holds floats.
    fn integer_side(&self) -> Option<usize> {
        let floats = self.images.each_ref().map(|image| image.depth.is_float());
        (floats[0] != floats[1]).then_some(usize::from(floats[0]))
    }

    /// A plain image takes the meaning of a named layer that it is compared with.
    fn align_kinds(&mut self) {
        let kind = match self.images[0].kind.max(self.images[1].kind) {
            _ if self.integer_side().is_some() => LayerKind::Colour,
            LayerKind::Estimate | LayerKind::Cost => LayerKind::Colour,
            kind => kind,
        };
        self.images.iter_mut().for_each(|image| image.kind = kind);
    }

    /// For each picture, how it is shown before it is compared, if it is.
    fn viewings(&self, options: &CompareOptions) -> Result<[Option<Viewing>; 2]> {
        let refuse = |cause| Err(Error::in_file(&self.images[0].path, cause));
        if options.has_tone() && !self.images.iter().any(|image| image.depth.is_float()) {
            return refuse("`--tone` and `--exposure` act on a float image, and neither is one");
        } else if options.has_tone() && options.noise.is_some() {
            return refuse("the noise of an image is not known after `--tone` or `--exposure`");
        }
        let meets_screenshot = self.meets_screenshot() && options.noise.is_none();
        Ok(self.images.each_ref().map(|image| {
            let clear_colour = image.clear_colour().filter(|_| meets_screenshot);
            (image.depth.is_float() && (options.has_tone() || clear_colour.is_some()))
                .then_some(Viewing { tone: options.tone, clear_colour })
        }))
    }

    /// A tone curve is made for Rec. 709, so both images go there first.
    fn show(&mut self, viewings: [Option<Viewing>; 2], forced: Option<Transfer>) -> Result<()> {
        for ((image, viewing), side) in self.images.iter_mut().zip(viewings).zip(SIDES) {
            forced.inspect(|curve| image.assume_curve(*curve));
            if image.depth.is_float() || !image.is_rec_709() {
                image.convert_to_rec_709()?;
            }
            self.notes.extend(image.notes.iter().map(|note| format!("{side}: {note}")));
            if let Some(viewing) = viewing {
                self.notes.push(format!("the {side} is shown {viewing}"));
                *image = image.shown(viewing);
            }
        }
        Ok(())
    }

    /// Two images in one colour space keep their stored values.
    fn align_colours(&mut self, forced: Option<Transfer>) -> Result<()> {
        if let Some(curve) = forced {
            self.images.iter_mut().for_each(|image| image.assume_curve(curve));
        }
        let integer = self.integer_side();
        let [reference, test] = &mut self.images;
        // An image with no tag may have either of the usual curves.
        let share_curve = match [reference.transfer, test.transfer] {
            [Some(a), Some(b)] => a == b,
            [a, b] => a.or(b).is_none_or(Transfer::is_usual),
        };
        let is_shared = reference.shares_colour_space(test) && (share_curve || integer.is_some());
        match integer {
            Some(0) => test.convert_to_meet(reference)?,
            Some(_) => reference.convert_to_meet(test)?,
            None if is_shared => {}
            None => self.images.iter_mut().try_for_each(Source::convert_to_rec_709)?,
        }
        for (image, side) in self.images.iter().zip(SIDES) {
            self.notes.extend(image.notes.iter().map(|note| format!("{side}: {note}")));
        }
        if is_shared && integer.is_none() && !self.images[0].is_rec_709() {
            self.notes.push(
                "both have the same colour space, which is not Rec. 709, and are compared as stored".into(),
            );
        }
        Ok(())
    }

    /// How two frames are played differently, if they are.
    pub fn timing_faults(&self, is_first: bool) -> Vec<String> {
        let [Some(reference), Some(test)] = self.images.each_ref().map(|image| image.timing) else {
            return Vec::new();
        };
        let mut faults = Vec::new();
        // WebP counts in milliseconds, so it cannot come nearer to a PNG's fraction.
        if (reference.seconds - test.seconds).abs() > 0.9e-3 {
            let [a, b] = [reference, test].map(|timing| number(rounded(timing.seconds, 4)));
            faults.push(format!("the frame lasts {a} s in the reference, and {b} s in the test"));
        }
        if is_first && reference.plays != test.plays {
            let [a, b] = [reference, test].map(|timing| match timing.plays {
                None => "for ever".into(),
                Some(1) => "once".into(),
                Some(plays) => format!("{plays} times"),
            });
            faults.push(format!("the reference plays {a}, and the test {b}"));
        }
        faults
    }

    fn align_curves(&mut self, forced: Option<Transfer>, is_shown: bool) -> Result<()> {
        let tags = self.images.each_ref().map(|image| image.transfer);
        let Some(integer) = self.integer_side() else { return Ok(()) };
        let (curve, source) = match (forced, tags[integer]) {
            (Some(curve), _) => (curve, "as asked".into()),
            (None, Some(curve)) => (curve, format!("as the {} is tagged", SIDES[integer])),
            // A fit would hide a part of the engine's error in the wrong curve.
            (None, None) if is_shown => (Transfer::Srgb, "as is usual for a screenshot".into()),
            (None, None) if self.sizes_differ() => return Ok(()),
            (None, None) => {
                let fit = "the better fit of sRGB and gamma 2.2";
                (
                    self.best_curve(integer)?.0,
                    format!("{fit}, since the {} has no tag", SIDES[integer]),
                )
            }
        };
        self.images[integer].transfer = Some(curve);
        self.notes.push(format!(
            "the {} holds floats and the {} integers, so with the curve {curve} ({source}) they are \
             compared through the display transform",
            SIDES[1 - integer],
            SIDES[integer],
        ));
        Ok(())
    }

    /// The usual curve that gives the least NMSE, and that NMSE.
    fn best_curve(&self, integer: usize) -> Result<(Transfer, f64)> {
        let mut best = (Transfer::USUAL[0], f64::INFINITY);
        for curve in Transfer::USUAL {
            let mut trial = self.clone();
            trial.images[integer].transfer = Some(curve);
            let sums = trial.pair()?.sums(Tolerances::default())?;
            let nmse = sums.metric(Metric::Nmse).unwrap_or(f64::INFINITY);
            best = if nmse < best.1 { (curve, nmse) } else { best };
        }
        Ok(best)
    }

    /// Advice for a pair that failed with this NMSE, if another curve fits it far better.
    pub fn better_curve(&self, nmse: f64) -> Result<Option<String>> {
        let Some(integer) = self.integer_side() else { return Ok(None) };
        let (curve, least) = self.best_curve(integer)?;
        Ok((least < nmse / 2.0).then(|| {
            let flag = curve.to_string().to_lowercase().replace(' ', "");
            format!(
                "the curve {curve} fits better: if that is the true one, give `--transfer {flag}`"
            )
        }))
    }
}
