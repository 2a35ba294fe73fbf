//! Random edits to a study, with partial runs and kills between them, never leave a stale step
//! looking current.

use std::collections::BTreeMap;
use std::time::Duration;

use calibrant_shared::random::Stream;

use crate::harness::{Files, Place, files_under};

const ROUNDS: usize = 12;
const MINE: [&str; 6] = [
    "notes.txt",
    "fit/mine.csv",
    "psa/plot.R",
    "figures/mine.svg",
    "earlier/psa/mine.csv",
    "report.xlsx",
];

/// Each step, with `#` where an edit may put another digit.
const STEPS: [(&str, &str); 5] = [
    (
        "fit",
        "kind = 'calibrate'\nmethod = 'grid'\ntargets = 'targets.csv'\nvary.x1 = [1, 2, 3, 4.#]",
    ),
    ("base", "kind = 'evaluate'\nreplicates = #"),
    (
        "refit",
        "kind = 'calibrate'\nmethod = 'random'\npoints = #\n\
         minimize = 'product'\nvary.x2 = 'uniform(1, 2)'",
    ),
    (
        "psa",
        "kind = 'psa'\nruns = 1#\nwtp = [100]\nvary.x3 = 'uniform(0, 1)'",
    ),
    ("bars", "kind = 'tornado'\noutput = 'sum'\nvary.x2 = [0, #]"),
];

struct Editor {
    stream: Stream,
    /// The digit in each step, or `None` while it is out of the study.
    steps: [Option<usize>; 5],
    seed: usize,
    target: usize,
    settings: &'static str,
}

impl Editor {
    fn below(&mut self, count: usize) -> usize {
        (self.stream.uniform() * count as f64) as usize
    }

    fn names(&self) -> Vec<&'static str> {
        STEPS
            .iter()
            .zip(self.steps)
            .filter_map(|((name, _), digit)| digit.map(|_| *name))
            .collect()
    }

    fn edit(&mut self) {
        let (step, digit) = (self.below(STEPS.len()), 2 + self.below(3));
        match self.below(8) {
            0 => self.seed = digit,
            1 => self.target = digit,
            2 => self.settings = ["", "--set noise=0.2", "--set x3=2"][digit - 2],
            3 if self.names().len() > 1 => self.steps[step] = None,
            4 | 5 => self.steps[step] = Some(digit),
            _ => {}
        }
    }

    fn write(&self, place: &Place) {
        let step = |((name, keys), digit): (&(&str, &str), Option<usize>)| {
            Some(format!(
                "[[step]]\nname = '{name}'\n{}\n",
                keys.replace('#', &digit?.to_string())
            ))
        };
        let steps: String = STEPS.iter().zip(self.steps).filter_map(step).collect();
        let start = format!(
            "seed = {}\nmodel.kind = 'probe'\nparameters = {{ noise = 0.1, sleep = 0.002 }}\n",
            self.seed
        );
        place.write("study.toml", start + &steps);
        place.write(
            "targets.csv",
            format!("output,observed,se\nsum,{},1\n", self.target),
        );
    }
}

/// The files of each step that has a summary in the folder, or that the manifest lists.
fn presented(place: &Place, out: &str) -> BTreeMap<String, Files> {
    let manifest = place
        .path(out)
        .join("manifest.json")
        .exists()
        .then(|| place.json(&format!("{out}/manifest.json")));
    let is_listed = |name: &str| {
        manifest
            .iter()
            .flat_map(|m| m["steps"].as_array().unwrap())
            .any(|step| step["name"] == name)
    };
    let names = STEPS.iter().map(|(name, _)| *name);
    let files = |name: &str| {
        let mut files = files_under(&place.path(out).join(name));
        files.retain(|file, _| {
            !MINE.contains(&format!("{name}/{file}").as_str()) && !file.starts_with('.')
        });
        (name.to_owned(), files)
    };
    names
        .filter(|name| is_listed(name) || place.path(out).join(name).join("summary.json").exists())
        .map(files)
        .collect()
}

fn survives_edits(seed: u32) {
    let mut editor = Editor {
        stream: Stream::new(seed),
        steps: [Some(2); 5],
        seed: 1,
        target: 3,
        settings: "",
    };
    let place = Place::new();
    MINE.iter()
        .for_each(|file| place.write(&format!("out/{file}"), file));
    // A killed run may not have got as far as the folder, which then still holds what an earlier
    // study gave.
    let mut possible: Vec<BTreeMap<String, Files>> = Vec::new();
    for round in 0..ROUNDS {
        editor.edit();
        editor.write(&place);
        let names = editor.names();
        let only = (round > 0 && editor.below(2) == 0).then(|| names[editor.below(names.len())]);
        let flags = format!(
            "{} {}",
            editor.settings,
            only.map(|name| format!("--only {name}"))
                .unwrap_or_default()
        );
        place.ok(&format!(
            "run study.toml --out fresh-{round} --threads 4 {}",
            editor.settings
        ));
        possible.push(presented(&place, &format!("fresh-{round}")));

        let mut run = place.start(&format!("run study.toml --out out --threads 2 {flags}"));
        let is_killed = editor.below(3) == 0;
        if is_killed {
            std::thread::sleep(Duration::from_millis(editor.below(250) as u64));
            run.kill();
        } else if run.status() == 0 {
            possible.drain(..possible.len() - 1);
            let current = presented(&place, "out");
            assert!(
                only.map_or(names.clone(), |name| vec![name])
                    .iter()
                    .all(|name| current.contains_key(*name))
            );
        } else {
            assert!(
                run.stderr().contains("holds no results of the calibration"),
                "seed {seed}, round {round}"
            );
        }
        let current = presented(&place, "out");
        let is_from = |fresh: &BTreeMap<String, Files>| {
            current
                .iter()
                .all(|(name, files)| fresh.get(name) == Some(files))
        };
        assert!(
            possible.iter().any(is_from),
            "seed {seed}, round {round}, with {flags}: {:?}",
            current.keys()
        );
        assert!(
            MINE.iter()
                .all(|file| place.read(&format!("out/{file}")) == *file),
            "seed {seed}, round {round}"
        );
    }
}

#[test]
fn every_step_that_looks_current_has_the_bytes_of_a_fresh_run() {
    let seeds = std::env::var("CALIBRANT_EDIT_SEEDS").map_or(4, |seeds| seeds.parse().unwrap());
    (1..=seeds).for_each(survives_edits);
}
