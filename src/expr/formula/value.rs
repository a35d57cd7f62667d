//! The values of a typed formula, and the names and functions that it may use.
//!
//! As typed, `1 - NdotH * NdotH` or `pow(RdotV, 1e7)` has no digits left in f32. So a value is
//! also kept as a constant plus a remainder, starting from cosine = 1 − versine. Where the
//! constants cancel, or a logarithm is taken near 1, the remainder is used alone.

use std::f64::consts::{LN_2, LOG2_E, PI};

use super::input;
use crate::expr::graph::Symbol;
use crate::math::{Mask, Real};

type Expr = Real<Symbol>;

#[derive(Clone, Copy)]
pub struct FormulaValue {
    pub plain: Expr,
    /// `plain` equals `anchor + rest`.
    anchor: f64,
    rest: Expr,
    /// Whether it comes from one of the two cosines that a highlight takes close to 1.
    peaked: bool,
    /// Whether it comes from f0, and so differs between colour channels.
    pub tinted: bool,
}

pub const VARIABLES: [&str; 11] =
    ["NdotL", "NdotV", "NdotH", "VdotH", "LdotH", "RdotV", "n", "alpha", "alpha_g", "f0", "pi"];

/// Each function with its number of arguments.
pub const FUNCTIONS: [(&str, usize); 25] = [
    ("abs", 1),
    ("acos", 1),
    ("asin", 1),
    ("atan", 1),
    ("atan", 2),
    ("clamp", 3),
    ("cos", 1),
    ("exp", 1),
    ("exp2", 1),
    ("floor", 1),
    ("fract", 1),
    ("inversesqrt", 1),
    ("log", 1),
    ("log2", 1),
    ("max", 2),
    ("min", 2),
    ("mix", 3),
    ("pow", 2),
    ("saturate", 1),
    ("sign", 1),
    ("sin", 1),
    ("smoothstep", 3),
    ("sqrt", 1),
    ("step", 2),
    ("tan", 1),
];

impl FormulaValue {
    pub fn new(plain: impl Into<Expr>, from: &[Self]) -> Self {
        let plain = plain.into();
        let (anchor, rest) = plain.0.as_constant().map_or((0.0, plain), |c| (c, 0.0.into()));
        let (peaked, tinted) = (from.iter().any(|v| v.peaked), from.iter().any(|v| v.tinted));
        Self { plain, anchor, rest, peaked, tinted }
    }

    pub fn number(value: f64) -> Self {
        Self::new(value, &[])
    }

    pub fn variable(name: &str) -> Option<Self> {
        let given = |name| Self::new(Symbol::input(name), &[]);
        let cosine = |plain, versine: Expr| Self {
            peaked: true,
            ..Self::new(plain, &[]).near(1.0, -versine)
        };
        Some(match name {
            "NdotL" => given(input::N_DOT_L),
            "NdotV" => given(input::N_DOT_V),
            "NdotH" => cosine(Symbol::input(input::N_DOT_H), Symbol::input(input::VERSINE_H)),
            "VdotH" | "LdotH" => given(input::V_DOT_H),
            "RdotV" => {
                let versine = Symbol::input(input::VERSINE_R);
                cosine(1.0 - versine, versine)
            }
            "n" => given(input::N),
            "alpha" => Self::new(Symbol::input(input::ALPHA_G).sqrt(), &[]),
            "alpha_g" => given(input::ALPHA_G),
            "f0" => Self { tinted: true, ..given(input::F0) },
            "pi" | "PI" => Self::number(PI),
            _ => return None,
        })
    }

    fn near(self, anchor: f64, rest: Expr) -> Self {
        if self.plain.0.as_constant().is_some() { self } else { Self { anchor, rest, ..self } }
    }

    pub fn negated(self) -> Self {
        Self::new(-self.plain, &[self]).near(-self.anchor, -self.rest)
    }

    pub fn plus(self, other: Self) -> Self {
        let (anchor, rest) = (self.anchor + other.anchor, self.rest + other.rest);
        let cancels = anchor == 0.0 && (self.peaked || other.peaked);
        let plain = if cancels { rest } else { self.plain + other.plain };
        Self::new(plain, &[self, other]).near(anchor, rest)
    }

    pub fn minus(self, other: Self) -> Self {
        self.plus(other.negated())
    }

    pub fn times(self, other: Self) -> Self {
        let product = Self::new(self.plain * other.plain, &[self, other]);
        match self.anchor * other.anchor {
            0.0 => product,
            anchor => product.near(anchor, self.rest * other.plain + self.anchor * other.rest),
        }
    }

    pub fn over(self, other: Self) -> Self {
        let quotient = Self::new(self.plain / other.plain, &[self, other]);
        match other.plain.0.as_constant() {
            Some(divisor) if divisor != 0.0 => {
                quotient.near(self.anchor / divisor, self.rest / divisor)
            }
            _ => quotient,
        }
    }

    /// Non-zero is true.
    pub fn truth(self) -> Mask<Symbol> {
        self.plain.0.as_condition().map_or_else(|| self.plain.abs().gt(0.0), Mask)
    }

    /// `min` or `max`, which keeps the anchor of a cosine that it clamps.
    fn bound(self, other: Self, pick: fn(Expr, Expr) -> Expr) -> Self {
        let bounded = Self::new(pick(self.plain, other.plain), &[self, other]);
        let (kept, limit) = if other.peaked { (other, self) } else { (self, other) };
        if kept.peaked {
            bounded.near(kept.anchor, pick(kept.rest, limit.plain - kept.anchor))
        } else {
            bounded
        }
    }

    fn clamp(self, low: Self, high: Self) -> Self {
        self.bound(low, Expr::max).bound(high, Expr::min)
    }

    fn is_near_one(self) -> bool {
        self.peaked && self.anchor == 1.0
    }

    fn ln(self) -> Expr {
        if self.is_near_one() { self.rest.ln_1p() } else { self.plain.ln() }
    }

    /// The sine that goes with this cosine.
    fn complement(self) -> Expr {
        let one = Self::number(1.0);
        (one.minus(self).plain * (1.0 + self.plain)).sqrt()
    }

    /// Small whole exponents are multiplied out, as shader compilers do.
    fn power(self, exponent: Self) -> Self {
        match exponent.plain.0.as_constant() {
            Some(0.0) => Self::number(1.0),
            Some(whole) if whole.fract() == 0.0 && (1.0..=64.0).contains(&whole) => {
                let half = self.power(Self::number((whole / 2.0).floor()));
                if whole % 2.0 == 1.0 { half.times(half).times(self) } else { half.times(half) }
            }
            _ => Self::new((self.ln() * exponent.plain).exp(), &[self, exponent]),
        }
    }

    /// `None` unless the name and the number of arguments are among [`FUNCTIONS`].
    pub fn call(name: &str, arguments: &[Self]) -> Option<Self> {
        let (zero, one) = (Self::number(0.0), Self::number(1.0));
        let plain = match (name, arguments) {
            ("max", &[a, b]) => return Some(a.bound(b, Expr::max)),
            ("min", &[a, b]) => return Some(a.bound(b, Expr::min)),
            ("clamp", &[x, low, high]) => return Some(x.clamp(low, high)),
            ("saturate", &[x]) => return Some(x.clamp(zero, one)),
            ("pow", &[base, exponent]) => return Some(base.power(exponent)),
            ("mix", &[a, b, t]) => a.plain + (b.plain - a.plain) * t.plain,
            ("abs", [x]) => x.plain.abs(),
            ("acos", [x]) => x.complement().atan2(x.plain),
            ("asin", [x]) => x.plain.atan2(x.complement()),
            ("atan", [x]) => x.plain.atan2(one.plain),
            ("atan", [y, x]) => y.plain.atan2(x.plain),
            ("cos", [x]) => x.plain.sin_cos().1,
            ("exp", [x]) => x.plain.exp(),
            ("exp2", [x]) => (x.plain * LN_2).exp(),
            ("floor", [x]) => x.plain.floor(),
            ("fract", [x]) => x.plain - x.plain.floor(),
            ("inversesqrt", [x]) => 1.0 / x.plain.sqrt(),
            ("log", [x]) => x.ln(),
            ("log2", [x]) => x.ln() * LOG2_E,
            ("sign", [x]) => x.plain.gt(0.0).select(1.0, x.plain.lt(0.0).select(-1.0, 0.0)),
            ("sin", [x]) => x.plain.sin_cos().0,
            ("smoothstep", &[low, high, x]) => {
                let t = x.minus(low).over(high.minus(low)).plain.clamp(0.0, 1.0);
                t.square() * (3.0 - 2.0 * t)
            }
            ("sqrt", [x]) => x.plain.sqrt(),
            ("step", &[edge, x]) => x.minus(edge).plain.lt(0.0).select(0.0, 1.0),
            ("tan", [x]) => x.plain.sin_cos().0 / x.plain.sin_cos().1,
            _ => return None,
        };
        Some(Self::new(plain, arguments))
    }
}
