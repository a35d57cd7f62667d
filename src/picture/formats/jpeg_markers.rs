//! The segments of a JPEG, found without decoding it.

pub const APP1: u8 = 0xe1;
pub const APP2: u8 = 0xe2;
const START_OF_SCAN: u8 = 0xda;

pub struct JpegMarkers<'a> {
    /// The image up to its end marker, and what follows it in the file.
    pub image: &'a [u8],
    pub rest: &'a [u8],
    /// Each marker with its content.
    segments: Vec<(u8, &'a [u8])>,
    /// Where the data of each scan ends.
    pub scan_ends: Vec<usize>,
}

impl<'a> JpegMarkers<'a> {
    /// `None` if there is no end marker.
    pub fn read(file: &'a [u8]) -> Option<Self> {
        let (mut segments, mut scan_ends, mut at) = (Vec::<(u8, _)>::new(), Vec::new(), 2);
        loop {
            // Within a scan, 0xff is followed by 0 or by the number of a restart.
            let is_marker =
                |pair: &[u8]| pair[0] == 0xff && matches!(pair[1], 0xc0..=0xcf | 0xd9..=0xfe);
            at += file.get(at..)?.windows(2).position(is_marker)?;
            if segments.last().is_some_and(|last| last.0 == START_OF_SCAN) {
                scan_ends.push(at - file[..at].iter().rev().take_while(|b| **b == 0xff).count());
            }
            if file[at + 1] == 0xd9 {
                let (image, rest) = file.split_at(at + 2);
                return Some(Self { image, rest, segments, scan_ends });
            }
            let length = usize::from(u16::from_be_bytes(*file.get(at + 2..)?.first_chunk()?));
            segments.push((file[at + 1], file.get(at + 4..at + 2 + length)?));
            at += 2 + length;
        }
    }

    /// What follows `name` in the first segment of this kind that starts with it.
    pub fn find(&self, marker: u8, name: &[u8]) -> Option<&'a [u8]> {
        self.segments.iter().filter(|s| s.0 == marker).find_map(|s| s.1.strip_prefix(name))
    }

    /// The marker that starts the frame, which names the coding, and its content.
    pub fn frame(&self) -> Option<(u8, &'a [u8])> {
        let starts_frame =
            |marker| matches!(marker, 0xc0..=0xcf) && !matches!(marker, 0xc4 | 0xc8 | 0xcc);
        self.segments.iter().find(|segment| starts_frame(segment.0)).copied()
    }

    /// Whether every component of the frame is in some scan.
    pub fn has_every_component(&self) -> bool {
        let scanned = |id: &u8| {
            let mut scans = self.segments.iter().filter(|segment| segment.0 == START_OF_SCAN);
            scans.any(|(_, scan)| {
                let count = scan.first().map_or(0, |count| usize::from(*count));
                scan.iter().skip(1).step_by(2).take(count).any(|own| own == id)
            })
        };
        self.frame().is_some_and(|(_, frame)| frame.iter().skip(6).step_by(3).all(scanned))
    }

    /// The image that follows this one in the file.
    pub fn next(&self) -> Option<Self> {
        Self::read(&self.rest[self.rest.windows(3).position(|start| start == b"\xff\xd8\xff")?..])
    }
}
