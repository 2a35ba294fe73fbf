//! The software that gave a model's results. It is kept among the facts, where a release that does
//! not know it is not disturbed by it.

use calibrant_shared::{ContentHash, Environment};

use super::{Store, StoreError};

/// Whether `part` is the same worker as `whole`, before it had loaded all its packages.
fn is_part_of(part: &Environment, whole: &Environment) -> bool {
    part != whole
        && (&part.system, &part.interpreter, &part.warnings)
            == (&whole.system, &whole.interpreter, &whole.warnings)
        && part
            .packages
            .iter()
            .all(|(name, version)| whole.packages.get(name) == Some(version))
}

impl Store {
    pub(crate) fn add_environment(
        &self,
        model: &ContentHash,
        environment: &Environment,
    ) -> Result<(), StoreError> {
        let text = serde_json::json!(environment).to_string();
        let name = format!("environment {model} {}", blake3::hash(text.as_bytes()));
        self.sql(|db| {
            db.execute(
                "INSERT OR IGNORE INTO facts VALUES (?1, ?2)",
                (name, text.as_bytes()),
            )
            .map(drop)
        })
    }

    pub(crate) fn environments(&self, model: &ContentHash) -> Result<Vec<Environment>, StoreError> {
        let select = "SELECT value FROM facts WHERE name LIKE ?1 ORDER BY name";
        let texts: Vec<Vec<u8>> = self.sql(|db| {
            db.prepare(select)?
                .query_map([format!("environment {model} %")], |row| row.get(0))?
                .collect()
        })?;
        let all: Vec<Environment> = texts
            .iter()
            .filter_map(|text| serde_json::from_slice(text).ok())
            .collect();
        Ok(all
            .iter()
            .filter(|one| !all.iter().any(|other| is_part_of(one, other)))
            .cloned()
            .collect())
    }

    pub(super) fn absorb_environments(&self, other: &Self) -> Result<(), StoreError> {
        let select = "SELECT name, value FROM facts WHERE name LIKE 'environment %'";
        let facts: Vec<(String, Vec<u8>)> = other.sql(|db| {
            db.prepare(select)?
                .query_map([], |row| row.try_into())?
                .collect()
        })?;
        self.transaction(|db| {
            facts.into_iter().try_for_each(|fact| {
                db.execute("INSERT OR IGNORE INTO facts VALUES (?1, ?2)", fact)
                    .map(drop)
            })
        })
    }
}
