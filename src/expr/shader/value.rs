//! The values of a shader's expressions, while it is turned into scalar code.

use std::rc::Rc;

use super::builder::{Scalar, ScalarKind};
use super::definition::{ShaderResult, refuse};

#[derive(Clone)]
pub enum ShaderValue<'a> {
    Scalar(Scalar<'a>),
    /// A vector, an array, a structure, or the columns of a matrix.
    Composite(Rc<[Self]>),
    /// A variable, and the indices of a part of it.
    Pointer(usize, Vec<Scalar<'a>>),
    /// A texture, or a buffer too large to hold. It is no error until it is read.
    Opaque,
}

impl<'a> FromIterator<Self> for ShaderValue<'a> {
    fn from_iter<I: IntoIterator<Item = Self>>(parts: I) -> Self {
        Self::Composite(parts.into_iter().collect())
    }
}

impl<'a> FromIterator<Scalar<'a>> for ShaderValue<'a> {
    fn from_iter<I: IntoIterator<Item = Scalar<'a>>>(parts: I) -> Self {
        parts.into_iter().map(Self::Scalar).collect()
    }
}

impl<'a> ShaderValue<'a> {
    pub fn parts(&self) -> &[Self] {
        if let Self::Composite(parts) = self { parts } else { &[] }
    }

    pub fn is_matrix(&self) -> bool {
        self.parts().first().is_some_and(|column| !column.parts().is_empty())
    }

    /// Every scalar in it, in order.
    pub fn scalars(&self) -> Vec<Scalar<'a>> {
        match self {
            Self::Scalar(scalar) => vec![*scalar],
            _ => self.parts().iter().flat_map(Self::scalars).collect(),
        }
    }

    /// Applies `operation` to the matching scalars of `values`. A lone scalar matches every one.
    pub fn zip(values: &[&Self], operation: &dyn Fn(&[Scalar<'a>]) -> Scalar<'a>) -> Self {
        let length = values.iter().map(|value| value.parts().len()).max().unwrap_or(0);
        if length == 0 {
            let scalars: Vec<_> = values.iter().flat_map(|value| value.scalars()).collect();
            let is_whole = scalars.len() == values.len();
            return if is_whole { Self::Scalar(operation(&scalars)) } else { Self::Opaque };
        }
        let part = |index| {
            let parts: Vec<_> =
                values.iter().map(|&value| value.parts().get(index).unwrap_or(value)).collect();
            Self::zip(&parts, operation)
        };
        (0..length).map(part).collect()
    }

    pub fn map(&self, operation: &dyn Fn(Scalar<'a>) -> Scalar<'a>) -> Self {
        Self::zip(&[self], &|x| operation(x[0]))
    }

    /// As a variable of the `declared` type holds it.
    pub fn stored_as(&self, declared: &Self) -> Self {
        if let Self::Pointer(..) = self {
            return self.clone();
        }
        Self::zip(&[self, declared], &|x| {
            if x[1].kind == ScalarKind::Literal { x[0] } else { x[0].to(x[1].kind) }
        })
    }

    /// `condition ? yes : no`.
    pub fn select(condition: Scalar<'a>, yes: &Self, no: &Self) -> Self {
        match (yes, no) {
            (Self::Composite(a), Self::Composite(b)) if Rc::ptr_eq(a, b) => yes.clone(),
            _ => Self::zip(&[yes, no], &|x| condition.select(x[0], x[1])),
        }
    }

    /// The part at `index`. One that is only known at run time is clamped, as in WGSL.
    pub fn at(&self, index: Scalar<'a>) -> ShaderResult<Self> {
        let Some((first, rest)) = self.parts().split_first() else { return Ok(Self::Opaque) };
        if let Some(known) = index.as_constant() {
            return Ok(self.parts()[self.checked(index, known)?].clone());
        }
        Ok((1..).zip(rest).fold(first.clone(), |earlier, (position, part)| {
            Self::select(index.less(index.number(position.into())), &earlier, part)
        }))
    }

    /// This value with `new` at the end of `path`.
    pub fn with(&self, path: &[Scalar<'a>], new: &Self) -> ShaderResult<Self> {
        let Some((&index, rest)) = path.split_first() else { return Ok(new.clone()) };
        let known = index.as_constant().map(|known| self.checked(index, known)).transpose()?;
        let changed = |(position, part): (usize, &Self)| match known {
            Some(known) if known == position => part.with(rest, new),
            Some(_) => Ok(part.clone()),
            None => {
                let is_here = index.equals(index.number(position as f64));
                Ok(Self::select(is_here, &part.with(rest, new)?, part))
            }
        };
        self.parts().iter().enumerate().map(changed).collect()
    }

    fn checked(&self, index: Scalar, known: f64) -> ShaderResult<usize> {
        let length = self.parts().len();
        if (0.0..length as f64).contains(&known) {
            return Ok(known as usize);
        }
        refuse(
            index.code().line.get(),
            format!("the index {known} is outside these {length} elements"),
        )
    }
}
