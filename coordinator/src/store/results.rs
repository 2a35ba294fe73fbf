//! Finished evaluations, each under the model, seed and parameter values that gave it.

use std::sync::Arc;

use calibrant_shared::random::Seeds;
use calibrant_shared::{ContentHash, Failure, FailureKind, Outcome, Outputs, Value, Values};
use rusqlite::OptionalExtension;

use super::{Store, StoreError};

const FAILURE_KINDS: [FailureKind; 3] =
    [FailureKind::Error, FailureKind::Crash, FailureKind::TimeOut];

/// One model under one step's seeds.
pub struct Series {
    id: i64,
    pub hash: [u8; 32],
    /// No stored result has a draw this high, which spares a new PSA its look-ups.
    draws: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Key {
    pub draw: u32,
    pub point: [u8; 16],
}

/// Makes the keys of one batch.
pub struct Keys {
    /// Parameters go by name, so that reordering a study's lines simulates nothing again.
    order: Vec<(usize, Vec<u8>)>,
    bytes: Vec<u8>,
}

impl Keys {
    pub fn new(base: &Values) -> Self {
        let named = |(position, (name, _)): (usize, (&str, _))| {
            let mut encoded = Vec::new();
            Value::Choice(name.to_owned()).encode(&mut encoded);
            (position, encoded)
        };
        let mut order: Vec<_> = base.iter().enumerate().map(named).collect();
        order.sort_by(|a, b| a.1.cmp(&b.1));
        Self {
            order,
            bytes: Vec::new(),
        }
    }

    pub fn of(&mut self, values: &Values, draw: u32) -> Key {
        self.bytes.clear();
        for (position, name) in self
            .order
            .iter()
            .filter(|(position, _)| *values.at(*position) != Value::Unset)
        {
            self.bytes.extend(name);
            values.at(*position).encode(&mut self.bytes);
        }
        Key {
            draw,
            point: first_bytes(&blake3::hash(&self.bytes)),
        }
    }
}

impl Key {
    pub fn hashed_with(&self, secret: &[u8; 32]) -> u128 {
        let mut bytes = [0; 20];
        bytes[..4].copy_from_slice(&self.draw.to_le_bytes());
        bytes[4..].copy_from_slice(&self.point);
        u128::from_le_bytes(first_bytes(&blake3::keyed_hash(secret, &bytes)))
    }
}

fn first_bytes<const N: usize>(hash: &ContentHash) -> [u8; N] {
    std::array::from_fn(|index| hash.as_bytes()[index])
}

/// SQLite notices a broken page, but not a changed number.
fn checksum(content: &[u8]) -> i32 {
    i32::from_le_bytes(first_bytes(&blake3::hash(content)))
}

type Stored = (Option<i64>, Option<usize>, Vec<u8>, i32);

impl Store {
    pub(crate) fn series(&self, model: &ContentHash, seeds: Seeds) -> Result<Series, StoreError> {
        self.series_of(blake3::keyed_hash(seeds.key(), model.as_bytes()).into())
    }

    fn series_of(&self, hash: [u8; 32]) -> Result<Series, StoreError> {
        self.sql(|db| {
            db.execute("INSERT OR IGNORE INTO series (hash) VALUES (?1)", [hash])?;
            let id = db.query_row("SELECT id FROM series WHERE hash = ?1", [hash], |row| {
                row.get(0)
            })?;
            let highest: Option<u32> = db.query_row(
                "SELECT max(draw) FROM results WHERE series = ?1",
                [id],
                |row| row.get(0),
            )?;
            Ok(Series {
                id,
                hash,
                draws: highest.map_or(0, |draw| draw + 1),
            })
        })
    }

    /// Forgets the failures that are worth another try.
    pub(crate) fn forget_retried(&self, series: &Series) -> Result<(), StoreError> {
        let forget = "DELETE FROM results INDEXED BY failed_results WHERE series = ?1 AND failure \
             IS NOT NULL AND retry";
        self.sql(|db| db.execute(forget, [series.id]).map(drop))
    }

    /// The errors of a failed step may come from outside the study, such as a package that is not
    /// installed.
    pub(crate) fn retry_failures(&self, series: &Series) -> Result<(), StoreError> {
        let mark = "UPDATE results INDEXED BY failed_results SET retry = 1 WHERE series = ?1 AND \
             failure IS NOT NULL";
        self.sql(|db| db.execute(mark, [series.id]).map(drop))
    }

    pub(crate) fn find(
        &mut self,
        series: &Series,
        key: &Key,
    ) -> Result<Option<Outcome>, StoreError> {
        if key.draw >= series.draws {
            return Ok(None);
        }
        let select = "SELECT layout, failure, content, checksum FROM results WHERE series = ?1 \
             AND draw = ?2 AND point = ?3";
        let stored = self.sql(|db| {
            db.prepare_cached(select)?
                .query_row((series.id, key.draw, key.point), |row| row.try_into())
                .optional()
        })?;
        stored.map(|stored| self.decode(stored)).transpose()
    }

    fn decode(
        &mut self,
        (layout, failure, content, stored_checksum): Stored,
    ) -> Result<Outcome, StoreError> {
        let names = layout.map(|layout| self.names_of(layout)).transpose()?;
        let intact = checksum(&content) == stored_checksum;
        match (names, failure.and_then(|kind| FAILURE_KINDS.get(kind))) {
            (Some(names), None) if intact && content.len() == 8 * names.len() => {
                Ok(Ok(Outputs::new(
                    names,
                    content
                        .as_chunks()
                        .0
                        .iter()
                        .copied()
                        .map(f64::from_le_bytes)
                        .collect(),
                )))
            }
            (None, Some(&kind)) if intact => Ok(Err(Failure {
                kind,
                message: String::from_utf8_lossy(&content).into(),
            })),
            _ => Err(StoreError::damaged(
                &self.path,
                "a stored result does not match its checksum",
            )),
        }
    }

    /// Stores results, durably and all or none. Only a failure is ever replaced.
    pub(crate) fn save<'a>(
        &mut self,
        series: &mut Series,
        results: impl Iterator<Item = (Key, &'a Outcome)>,
    ) -> Result<(), StoreError> {
        let with_layout = |(key, outcome): (Key, &'a Outcome)| {
            Ok((
                key,
                outcome,
                outcome
                    .as_ref()
                    .ok()
                    .map(|outputs| self.layout_of(&outputs.names))
                    .transpose()?,
            ))
        };
        let results: Vec<_> = results
            .map(with_layout)
            .collect::<Result<_, StoreError>>()?;
        self.transaction(|db| {
            let mut insert = db.prepare_cached(
                "INSERT INTO results VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8) ON CONFLICT DO \
                 UPDATE SET layout = ?4, failure = ?5, retry = ?6, content = ?7, checksum = ?8 \
                 WHERE failure IS NOT NULL",
            )?;
            let mut content = Vec::new();
            for (key, outcome, layout) in results {
                content.clear();
                match outcome {
                    Ok(outputs) => outputs
                        .numbers
                        .iter()
                        .for_each(|number| content.extend(number.to_le_bytes())),
                    Err(failure) => content.extend(failure.message.as_bytes()),
                }
                let kind = outcome.as_ref().err().map(|failure| failure.kind);
                let failure = FAILURE_KINDS.iter().position(|known| Some(*known) == kind);
                let retry = kind.is_some_and(|kind| kind != FailureKind::Error);
                insert.execute((
                    series.id,
                    key.draw,
                    key.point,
                    layout,
                    failure,
                    retry,
                    &content,
                    checksum(&content),
                ))?;
                series.draws = series.draws.max(key.draw + 1);
            }
            Ok(())
        })
    }

    fn layout_of(&mut self, names: &Arc<[String]>) -> Result<i64, StoreError> {
        if let Some((id, _)) = self.layouts.iter().rfind(|(_, known)| known == names) {
            return Ok(*id);
        }
        let upsert = "INSERT INTO layouts (names) VALUES (?1) ON CONFLICT DO UPDATE SET names = \
             names RETURNING id";
        let json = serde_json::json!(&names[..]).to_string();
        let id = self.transaction(|db| db.query_row(upsert, [json], |row| row.get(0)))?;
        self.layouts.push((id, names.clone()));
        Ok(id)
    }

    fn names_of(&mut self, layout: i64) -> Result<Arc<[String]>, StoreError> {
        if let Some((_, names)) = self.layouts.iter().rfind(|(id, _)| *id == layout) {
            return Ok(names.clone());
        }
        let json: String = self.sql(|db| {
            db.query_row("SELECT names FROM layouts WHERE id = ?1", [layout], |row| {
                row.get(0)
            })
        })?;
        let names: Arc<[String]> =
            serde_json::from_str(&json).map_err(|error| StoreError::damaged(&self.path, error))?;
        self.layouts.push((layout, names.clone()));
        Ok(names)
    }

    pub(super) fn absorb_results(&mut self, other: &mut Self) -> Result<(), StoreError> {
        let page = "SELECT results.rowid, hash, draw, point, layout, failure, content, checksum \
             FROM results CROSS JOIN series ON series.id = results.series WHERE results.rowid > ?1 \
             ORDER BY results.rowid LIMIT 8192";
        let mut last = 0;
        loop {
            let rows: Vec<(i64, [u8; 32], Key, Stored)> = other.sql(|db| {
                let read = |row: &rusqlite::Row| {
                    let (id, hash, draw, point, layout, failure, content, checksum) =
                        row.try_into()?;
                    Ok((
                        id,
                        hash,
                        Key { draw, point },
                        (layout, failure, content, checksum),
                    ))
                };
                db.prepare_cached(page)?.query_map([last], read)?.collect()
            })?;
            let Some(&(highest, ..)) = rows.last() else {
                return Ok(());
            };
            last = highest;
            let decoded = rows
                .into_iter()
                .map(|(_, hash, key, stored)| Ok((hash, key, other.decode(stored)?)));
            for group in decoded
                .collect::<Result<Vec<_>, StoreError>>()?
                .chunk_by(|a, b| a.0 == b.0)
            {
                let mut series = self.series_of(group[0].0)?;
                self.save(
                    &mut series,
                    group.iter().map(|(_, key, outcome)| (*key, outcome)),
                )?;
            }
        }
    }
}
