//! The `.brdf` files of Disney's BRDF Explorer: a list of parameters, and a function in GLSL.

use super::definition::{ShaderResult, refuse};

#[derive(Default)]
pub struct ExplorerFile {
    /// The shader, with a uniform for each parameter. Every line keeps its number.
    pub glsl: String,
    /// Each parameter's name and default. A single number fills all three channels.
    pub parameters: Vec<(String, [f64; 3])>,
}

pub fn read(source: &str) -> ShaderResult<ExplorerFile> {
    let (mut file, mut section) = (ExplorerFile::default(), None);
    let mut is_first = true;
    for (line, text) in (1..).zip(source.lines()) {
        let words: Vec<_> = text.split_whitespace().collect();
        match (&words[..], section) {
            ([], _) => {}
            _ if text.starts_with('#') => {}
            (["analytic", ..], _) if is_first => is_first = false,
            _ if is_first => return refuse(line, "a `.brdf` file starts with the word `analytic`"),
            (["::begin", name, ..], None) => section = Some((*name, line)),
            (["::begin", ..], Some((open, _))) => {
                return refuse(line, format!("the section `{open}` has not ended"));
            }
            (["::end", ..], _) => section = None,
            (_, Some(("shader", _))) => file.glsl += text,
            ([first, ..], Some(("parameters", _))) if !first.starts_with('#') => {
                file.declare(&words, line)?;
            }
            _ => {}
        }
        file.glsl.push('\n');
    }
    match section {
        Some((name, line)) => refuse(line, format!("there is no `::end {name}`")),
        None => Ok(file),
    }
}

impl ExplorerFile {
    fn declare(&mut self, words: &[&str], line: u32) -> ShaderResult<()> {
        let finite =
            |word: &&str| word.parse::<f32>().ok().filter(|x| x.is_finite()).and(word.parse().ok());
        let numbers: Vec<f64> = words.iter().skip(2).map_while(finite).collect();
        let (declared, value, default) = match (words[0], &numbers[..]) {
            ("float", &[_, _, x]) => ("float", format!("{x:?}"), [x; 3]),
            ("bool", &[x]) => ("bool", (x != 0.0).to_string(), [x; 3]),
            ("color", &[r, g, b]) => ("vec3", format!("vec3({r:?}, {g:?}, {b:?})"), [r, g, b]),
            _ => {
                let forms = "`float NAME MIN MAX DEFAULT`, `bool NAME 0|1` or `color NAME R G B`";
                return refuse(line, format!("a parameter is {forms}"));
            }
        };
        self.glsl += &format!("uniform {declared} {} = {value};", words[1]);
        self.parameters.push((words[1].to_owned(), default));
        Ok(())
    }
}
