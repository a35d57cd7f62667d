//! A summary for a pull request.

use super::wording::{ComparisonText, DiffRun, printable};
use crate::base::text::{number, rounded};
use crate::diff::pairs::{Comparison, Status, worst_first};

/// These keep the summary within the 65,536 characters of a comment on GitHub.
const MAX_ROWS: usize = 50;
const MAX_CELL: usize = 400;

/// Text that stays text in a table: no markup, link, mention or issue number is made of it.
fn escaped(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars().take(MAX_CELL) {
        match character {
            '<' => shown.push_str("&lt;"),
            '>' => shown.push_str("&gt;"),
            '&' => shown.push_str("&amp;"),
            '@' | '#' => shown.extend([character, '\u{200b}']),
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' => shown.extend(['\\', character]),
            _ => shown.push(character),
        }
    }
    shown.extend(text.chars().nth(MAX_CELL).map(|_| '…'));
    shown.replace("://", ":\u{200b}//")
}

fn row(pair: &Comparison) -> String {
    let text = ComparisonText::new(pair);
    // A failure beside an NMSE of 0, as when only a hidden layer differs, would read as a mistake.
    let nmse = pair.visible_nmse().filter(|_| text.band.is_some());
    let nmse = nmse.map(|nmse| number(rounded(nmse, 3))).unwrap_or_default();
    let why = [text.reasons, text.warnings].concat().join("; ");
    format!("| {} | {} | {nmse} | {} |", escaped(&text.name), text.change, escaped(&why))
}

pub fn markdown(run: &DiffRun) -> String {
    let verdict = match run.pairs.iter().map(|pair| pair.status).max() {
        None | Some(Status::Pass) => "passed",
        Some(Status::Inconclusive) => "inconclusive",
        Some(_) => "failed",
    };
    let title = escaped(&printable(run.name.unwrap_or("Image comparison")));
    let mut parts = vec![
        format!("<!-- glossmeter results -->\n### {title}: {verdict}"),
        format!("{}.", run.summary()),
    ];
    let mut notable: Vec<_> = worst_first(run.pairs).into_iter().map(|i| &run.pairs[i]).collect();
    notable.retain(|pair| pair.status != Status::Pass || !pair.warnings.is_empty());
    let (listed, rest) = notable.split_at(notable.len().min(MAX_ROWS));
    if !listed.is_empty() {
        let rows: Vec<_> = listed.iter().map(|pair| row(pair)).collect();
        parts.push(format!(
            "| Image | Result | NMSE | Why |\n| --- | --- | --- | --- |\n{}",
            rows.join("\n")
        ));
    }
    parts.extend((!rest.is_empty()).then(|| format!("{} more are not listed.", rest.len())));
    if let [pair] = run.pairs {
        let line = |cells: &[String; 4]| {
            format!("| {} |", cells.each_ref().map(|cell| escaped(cell)).join(" | "))
        };
        let mut lines = Vec::from_iter(ComparisonText::new(pair).materials.iter().map(line));
        if !lines.is_empty() {
            lines.insert(1, "| --- | ---: | ---: | ---: |".to_owned());
            parts.push(lines.join("\n"));
        }
    }
    parts.extend(run.skipped_lines().iter().map(|line| escaped(line)));

    // Removing a reference is left to someone who means to.
    let is_changed = |pair: &&&Comparison| pair.status == Status::Fail || pair.absent == Some(0);
    let mut changed = listed.iter().filter(is_changed).peekable();
    if let (Some(bless), Some(_)) = (run.bless, changed.peek()) {
        let names: String = changed.map(|pair| bless.word(pair)).collect();
        // An indented block has no fence that a name could close.
        parts.push(format!("To accept these changes:\n\n    {}{names}", printable(&bless.start)));
    }
    parts.join("\n\n") + "\n"
}
