//! `bellows render`: which file goes where, on all cores.

mod bounce;
mod options;
mod performance;
mod take;
mod wav;

use std::collections::HashSet;
use std::io::Write;
use std::num::NonZero;
use std::path::{Path, PathBuf, is_separator};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{fs, io, thread};

use anyhow::{Context, Error, Result};
use indicatif::{ProgressBar, ProgressStyle};

pub use self::options::Options;
use self::take::Extras;
use crate::output::cannot_write;
use crate::text;

const STEPS_PER_FILE: u64 = 200;
/// Work that is over sooner shows no progress bar.
const PATIENCE_SECONDS: f64 = 0.3;

/// Returns an error for each file that failed.
pub fn run(options: &Options) -> Vec<Error> {
    render_all(options).unwrap_or_else(|error| vec![error])
}

fn render_all(options: &Options) -> Result<Vec<Error>> {
    let extras = Extras::read(options)?;
    let jobs: Vec<(&PathBuf, PathBuf)> = options.files.iter().zip(targets(options)?).collect();
    let bar = ProgressBar::new(jobs.len() as u64 * STEPS_PER_FILE)
        .with_style(ProgressStyle::with_template("{wide_bar} {percent:>3} %  {eta} left")?);

    let next = AtomicUsize::new(0);
    let work = || {
        let mut errors = Vec::new();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some((source, target)) = jobs.get(index) else { return errors };
            errors
                .extend(render_one(source, target, options, &extras, &bar).err().map(|error| (index, error)));
        }
    };
    let threads = if jobs.len() > 1 { thread::available_parallelism().map_or(1, NonZero::get) } else { 1 };
    let mut errors = thread::scope(|scope| {
        let helpers: Vec<_> = (1..threads.min(jobs.len())).map(|_| scope.spawn(work)).collect();
        let mut errors = work();
        for helper in helpers {
            errors.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        errors
    });
    bar.finish_and_clear();
    errors.sort_by_key(|&(index, _)| index);
    Ok(errors.into_iter().map(|(_, error)| error).collect())
}

fn render_one(
    source: &Path,
    target: &Path,
    options: &Options,
    extras: &Extras,
    bar: &ProgressBar,
) -> Result<()> {
    let mut shown = 0;
    let mut progress = |share: f64| {
        let steps = (share * STEPS_PER_FILE as f64) as u64;
        if steps > shown && bar.elapsed().as_secs_f64() > PATIENCE_SECONDS {
            bar.inc(steps - std::mem::replace(&mut shown, steps));
        }
    };
    let result = bounce::bounce(source, target, options, extras, &mut progress);
    progress(1.0);
    for warning in result.with_context(|| source.display().to_string())? {
        let line = text::line(&format!("bellows: {}: warning: {warning}", source.display()));
        bar.suspend(|| writeln!(io::stderr(), "{line}").ok());
    }
    Ok(())
}

/// A file of its own for each input, even where inputs share a name.
fn targets(options: &Options) -> Result<Vec<PathBuf>> {
    let output = &options.output;
    if options.files.len() == 1 && !output.is_dir() && !output.to_string_lossy().ends_with(is_separator) {
        return Ok(vec![output.clone()]);
    }
    fs::create_dir_all(output).with_context(|| cannot_write(output))?;
    let mut taken = HashSet::new();
    let target = |file: &PathBuf| {
        let stem = file.file_stem().unwrap_or_default().to_string_lossy();
        let (mut name, mut number) = (format!("{stem}.wav"), 1);
        while !taken.insert(name.to_lowercase()) {
            number += 1;
            name = format!("{stem} ({number}).wav");
        }
        output.join(name)
    };
    Ok(options.files.iter().map(target).collect())
}
