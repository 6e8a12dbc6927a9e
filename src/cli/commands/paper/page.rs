//! The report as text, as Markdown and as JSON. Each figure is printed as soon as it is known.

use super::counts::{JOB_COST, JOBS_SECTION};
use super::figure::{Evidence, Figure, Verdict};
use super::stored::Source;
use crate::cli::terminal::{Ui, human};
use crate::run::selected::Ranges;
use crate::text::one_line;
use anyhow::Result;
use serde::Serialize;

const TITLE: &str = "A. Ripatti, On the number of semi-magic squares of order 6 (arXiv:1807.02983)";
const MEANINGS: &str = "A figure matches if our own exact one equals it. It is consistent if only a residue, or an \
                        estimate within its error, agrees with it.";
const SEQUENCES: &str =
    "OEIS A271103 counts semi-magic squares, A006052 magic ones and A081262 associative ones.";
const DIGESTS: &str = "A digest is the SHA-256 of the table that `semimagic merge` writes with `--per-class` or \
                       `--per-batch`. A stored run is taken as it stands; `semimagic verify` recomputes a sample of it.";

pub struct Page {
    is_markdown: bool,
    /// The figures so far.
    figures: Vec<Figure>,
    ui: Ui,
}

#[derive(Serialize)]
struct Line<'a> {
    figure: &'a str,
    section: &'a str,
    published: &'a str,
    ours: Option<&'a str>,
    verdict: &'a str,
    how: &'a str,
    command: Option<&'a str>,
}

/// Plain digits are grouped for people.
fn shown(text: &str) -> String {
    text.parse::<u128>().map_or_else(|_| text.to_string(), human::grouped)
}

impl Page {
    pub fn begin(is_markdown: bool, hardware: &str, ui: Ui) -> Result<Page> {
        if is_markdown {
            ui.print_whole(markdown_head(hardware))?;
        } else if !ui.json {
            ui.print(TITLE)?;
        }
        Ok(Page { is_markdown, figures: Vec::new(), ui })
    }

    pub fn add(&mut self, figures: Vec<Figure>) -> Result<()> {
        let ui = self.ui;
        let mut section = self.figures.last().map(|figure| figure.section);
        for figure in if ui.json { figures.clone() } else { folded(&figures) } {
            if ui.json {
                ui.print_json(&Line::of(&figure))?;
            } else if self.is_markdown {
                ui.print_whole(markdown_row(&figure))?;
            } else {
                if section.replace(figure.section) != Some(figure.section) {
                    let is_numbered = figure.section.starts_with(|first: char| first.is_ascii_digit());
                    ui.print(format_args!(
                        "\n{}{}",
                        if is_numbered { "Section " } else { "" },
                        figure.section
                    ))?;
                }
                ui.print_hanging(&format!("  {:11}  ", figure.evidence.verdict.name()), &text_of(&figure))?;
            }
        }
        self.figures.extend(figures);
        Ok(())
    }

    /// Prints the tally, and returns all figures.
    pub fn end(self, sources: &[Source]) -> Result<Vec<Figure>> {
        if self.is_markdown {
            self.ui.print_whole(markdown_end(&self.figures, sources))?;
        } else if !self.ui.json {
            self.ui.print(format_args!("\n{}\n{MEANINGS}\n{SEQUENCES}", tally(&self.figures)))?;
        }
        Ok(self.figures)
    }
}

impl Line<'_> {
    fn of(Figure { name, section, published, evidence, command }: &Figure) -> Line<'_> {
        Line {
            figure: name,
            section,
            published,
            ours: evidence.ours.as_deref(),
            verdict: evidence.verdict.name(),
            how: &evidence.how,
            command: command.as_deref(),
        }
    }
}

/// The figures, with the unchecked jobs as one.
fn folded(figures: &[Figure]) -> Vec<Figure> {
    let is_open_job =
        |figure: &Figure| figure.section == JOBS_SECTION && figure.evidence.verdict == Verdict::NotChecked;
    let jobs = figures.iter().filter(|figure| figure.section == JOBS_SECTION);
    let open = Ranges::of((0..).zip(jobs).filter(|(_, job)| is_open_job(job)).map(|(number, _)| number));
    let mut lines = Vec::from_iter(figures.iter().filter(|figure| !is_open_job(figure)).cloned());
    if !open.is_empty() {
        let all =
            Figure::new(JOBS_SECTION, format!("jobs {open}"), "see the table", Evidence::none(JOB_COST));
        lines.push(all.checked_by("count --jobs 100 --job K"));
    }
    lines
}

fn tally(figures: &[Figure]) -> String {
    let count = |verdict: Verdict| {
        format!("{}: {}", verdict.name(), figures.iter().filter(|it| it.evidence.verdict == verdict).count())
    };
    format!("{} figures; {}.", figures.len(), Verdict::ALL.map(count).join(", "))
}

fn text_of(Figure { name, published, evidence, command, .. }: &Figure) -> String {
    let mut detail = evidence.how.clone();
    if let Some(ours) = evidence.ours.as_ref().filter(|_| evidence.verdict != Verdict::Matches) {
        detail = format!("ours is {}; {detail}", shown(ours));
    }
    if let Some(command) = command.as_ref().filter(|_| evidence.verdict == Verdict::NotChecked) {
        detail += &format!(": `{command}`");
    }
    format!("{name}: {} ({detail})", shown(published))
}

fn markdown_head(hardware: &str) -> String {
    let lines = [
        format!("# A check of {TITLE}\n"),
        format!("By semimagic {}, on {}.\n", env!("CARGO_PKG_VERSION"), literally(hardware)),
        format!("{MEANINGS} {SEQUENCES}\n"),
        row(["section", "figure", "published", "ours", "verdict", "how", "command"]),
        row(["---"; 7]),
    ];
    lines.join("\n")
}

fn markdown_row(Figure { name, section, published, evidence, command }: &Figure) -> String {
    row([
        section,
        &literally(name),
        &shown(published),
        &evidence.ours.as_deref().map(shown).unwrap_or_default(),
        evidence.verdict.name(),
        &literally(&evidence.how),
        &command.as_ref().map(|command| format!("`{command}`")).unwrap_or_default(),
    ])
}

fn markdown_end(figures: &[Figure], sources: &[Source]) -> String {
    let mut lines = vec![
        format!("\n**{}**", tally(figures)),
        format!("\n## Runs and their digests\n\n{DIGESTS}\n"),
        row(["source", "run", "digest"]),
        row(["---"; 3]),
    ];
    for Source { files, description, digest } in sources {
        lines.push(row([
            &literally(files),
            description,
            digest.as_deref().unwrap_or("none: it is unfinished"),
        ]));
    }
    lines.join("\n")
}

fn row<const COLUMNS: usize>(cells: [&str; COLUMNS]) -> String {
    format!("| {} |", cells.join(" | "))
}

/// So that Markdown takes nothing in a file's name for markup.
fn literally(text: &str) -> String {
    let mut literal = String::new();
    for character in one_line(text).chars() {
        if "\\|*_`[]<>&~$".contains(character) {
            literal.push('\\');
        }
        literal.push(character);
    }
    literal
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_page_folds_unchecked_jobs_and_keeps_names_as_text() {
        let job = |job: u32| {
            let checked = Evidence::exact(1234, 1234, "from *a|b*");
            let evidence = if job == 2 { checked } else { Evidence::none("no state") };
            Figure::new(JOBS_SECTION, format!("job {job}"), 1234, evidence).checked_by("count")
        };
        let source =
            Source { files: "<a>\n# b".into(), description: "a job".into(), digest: Some("fd89".into()) };
        let figures = Vec::from_iter((0..5).map(job));
        let head = markdown_head("an\nabacus");
        assert!(head.contains(concat!("semimagic ", env!("CARGO_PKG_VERSION"), r", on an\\u000aabacus.")));
        let rows = Vec::from_iter(folded(&figures).iter().map(markdown_row));
        assert_eq!(rows.len(), 2);
        assert_eq!(
            rows[0],
            r"| Table 2 | job 2 | 1,234 | 1,234 | matches | from \*a\|b\* | `semimagic count` |"
        );
        assert!(rows[1].contains("jobs 0-1,3-4"), "{rows:?}");
        let end = markdown_end(&figures, &[source]);
        assert!(end.contains("5 figures; matches: 1, consistent: 0, differs: 0, not checked: 4."));
        assert!(end.ends_with(r"| \<a\>\\u000a# b | a job | fd89 |"), "{end}");
    }
}
