//! The report as text, as Markdown and as JSON.

use super::counts::{JOB_COST, JOBS_SECTION};
use super::figure::{Evidence, Figure, Verdict};
use super::stored::Source;
use crate::cli::terminal::{Ui, human};
use crate::run::selected::Ranges;
use crate::text::one_line;
use anyhow::Result;
use serde_json::json;

const TITLE: &str = "A. Ripatti, On the number of semi-magic squares of order 6 (arXiv:1807.02983)";
const MEANINGS: &str = "A figure matches if our own exact one equals it. It is consistent if only a residue, or an \
                        estimate within its error, agrees with it.";
const SEQUENCES: &str =
    "OEIS A271103 counts semi-magic squares, A006052 magic ones and A081262 associative ones.";
const DIGESTS: &str = "A digest is the SHA-256 of the table that `semimagic merge` writes with `--per-class` or \
                       `--per-batch`. A stored run is taken as it stands; `semimagic verify` recomputes a sample of it.";

pub struct Page<'a> {
    pub figures: &'a [Figure],
    pub sources: &'a [Source],
    pub hardware: String,
}

/// Plain digits are grouped for people.
fn shown(text: &str) -> String {
    text.parse::<u128>().map_or_else(|_| text.to_string(), human::grouped)
}

impl Page<'_> {
    pub fn print_json(&self, ui: Ui) -> Result<()> {
        self.figures.iter().try_for_each(|figure| {
            ui.print(json!({
                "figure": figure.name,
                "section": figure.section,
                "published": figure.published,
                "ours": figure.evidence.ours,
                "verdict": figure.evidence.verdict.name(),
                "how": figure.evidence.how,
                "command": figure.command,
            }))
        })
    }

    /// The figures, with the unchecked jobs as one.
    fn folded(&self) -> Vec<Figure> {
        let is_open_job = |figure: &Figure| {
            figure.section == JOBS_SECTION && figure.evidence.verdict == Verdict::NotChecked
        };
        let jobs = self.figures.iter().filter(|figure| figure.section == JOBS_SECTION);
        let open = Ranges::of((0..).zip(jobs).filter(|(_, job)| is_open_job(job)).map(|(number, _)| number));
        let mut lines = self.figures.to_vec();
        if let Some(first) = lines.iter().position(is_open_job) {
            let how = Evidence::none(JOB_COST);
            let all = Figure::new(JOBS_SECTION, format!("jobs {open}"), "see the table", how);
            lines.retain(|figure| !is_open_job(figure));
            lines.insert(first, all.checked_by("count --jobs 100 --job K"));
        }
        lines
    }

    fn tally(&self) -> String {
        let count = |verdict: Verdict| {
            let figures = self.figures.iter().filter(|figure| figure.evidence.verdict == verdict).count();
            format!("{}: {figures}", verdict.name())
        };
        format!("{} figures; {}.", self.figures.len(), Verdict::ALL.map(count).join(", "))
    }

    pub fn print_text(&self, ui: Ui) -> Result<()> {
        ui.print(TITLE)?;
        for part in self.folded().chunk_by(|a, b| a.section == b.section) {
            let is_numbered = part[0].section.starts_with(|first: char| first.is_ascii_digit());
            ui.print(format_args!("\n{}{}", if is_numbered { "Section " } else { "" }, part[0].section))?;
            for Figure { name, published, evidence, command, .. } in part {
                let mut detail = evidence.how.clone();
                if let Some(ours) = evidence.ours.as_ref().filter(|_| evidence.verdict != Verdict::Matches) {
                    detail = format!("ours is {}; {detail}", shown(ours));
                }
                if let Some(command) = command.as_ref().filter(|_| evidence.verdict == Verdict::NotChecked) {
                    detail += &format!(": `{command}`");
                }
                ui.print(format_args!(
                    "  {:11}  {name}: {} ({detail})",
                    evidence.verdict.name(),
                    shown(published)
                ))?;
            }
        }
        ui.print(format_args!("\n{}\n{MEANINGS}\n{SEQUENCES}", self.tally()))
    }

    pub fn markdown(&self) -> String {
        let version = env!("CARGO_PKG_VERSION");
        let mut lines = vec![
            format!("# A check of {TITLE}\n"),
            format!("By semimagic {version}, on {}.\n", literally(&self.hardware)),
            format!("**{}** {MEANINGS} {SEQUENCES}\n", self.tally()),
            row(["section", "figure", "published", "ours", "verdict", "how", "command"]),
            row(["---"; 7]),
        ];
        for Figure { name, section, published, evidence, command } in self.folded() {
            lines.push(row([
                section,
                &literally(&name),
                &shown(&published),
                &evidence.ours.as_deref().map(shown).unwrap_or_default(),
                evidence.verdict.name(),
                &literally(&evidence.how),
                &command.map(|command| format!("`{command}`")).unwrap_or_default(),
            ]));
        }
        lines.push(format!("\n## Runs and their digests\n\n{DIGESTS}\n"));
        lines.extend([row(["source", "run", "digest"]), row(["---"; 3])]);
        for Source { files, description, digest } in self.sources {
            let digest = digest.as_deref().unwrap_or("none: it is unfinished");
            lines.push(row([&literally(files), description, digest]));
        }
        lines.join("\n")
    }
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
        let source = Source { files: "<a>".into(), description: "a job".into(), digest: Some("fd89".into()) };
        let figures = Vec::from_iter((0..5).map(job));
        let page = Page { figures: &figures, sources: &[source], hardware: "an abacus".into() }.markdown();
        assert!(page.contains(concat!("semimagic ", env!("CARGO_PKG_VERSION"), ", on an abacus.")));
        assert!(page.contains("5 figures; matches: 1, consistent: 0, differs: 0, not checked: 4."));
        let rows = Vec::from_iter(page.lines().filter(|line| line.starts_with("| Table 2")));
        assert_eq!(rows.len(), 2);
        assert!(rows[0].contains("jobs 0-1,3-4"), "{page}");
        assert_eq!(
            rows[1],
            r"| Table 2 | job 2 | 1,234 | 1,234 | matches | from \*a\|b\* | `semimagic count` |"
        );
        assert!(page.ends_with(r"| \<a\> | a job | fd89 |"));
    }
}
