//! Reads the keys of one TOML table, and refuses those that it does not know.

use calibrant_shared::{InputError, did_you_mean};

use super::key::Key;
use super::tree::{Entry, Item, Span};

pub struct Section {
    /// How messages call it, such as "the step `psa`".
    pub title: String,
    pub span: Span,
    /// Those from `--set` come last, and win.
    pub entries: Vec<Entry>,
}

impl Section {
    pub fn of(entry: &Entry, title: impl Into<String>) -> Result<Self, InputError> {
        match &entry.item {
            Item::Table(entries) => Ok(Self {
                title: title.into(),
                span: entry.span.clone(),
                entries: entries.clone(),
            }),
            _ => Err(entry
                .span
                .error(format!("`{}` must be a table of keys", entry.key))
                .help(format!("start it with the line `[{}]`", entry.key))),
        }
    }

    pub fn allow_keys(&self, keys: &[Key]) -> Result<(), InputError> {
        self.allow(&keys.iter().map(|key| key.name).collect::<Vec<_>>())
    }

    pub fn allow(&self, keys: &[&str]) -> Result<(), InputError> {
        match self
            .entries
            .iter()
            .find(|entry| !keys.contains(&entry.key.as_str()))
        {
            Some(entry) => Err(entry
                .key_span
                .error(format!("{} has no key `{}`", self.title, entry.key))
                .help(did_you_mean(&entry.key, keys))),
            None => Ok(()),
        }
    }

    /// Refuses keys that exist, but would do nothing here.
    pub fn refuse(&self, keys: &[&str], because: &str) -> Result<(), InputError> {
        match keys.iter().find_map(|key| self.get(key)) {
            Some(entry) => Err(entry
                .key_span
                .error(format!("`{}` does nothing {because}", entry.key))
                .help("remove it")),
            None => Ok(()),
        }
    }

    pub fn get(&self, key: &str) -> Option<&Entry> {
        self.entries.iter().rfind(|entry| entry.key == key)
    }

    pub fn required(&self, key: &str, example: &str) -> Result<&Entry, InputError> {
        self.get(key)
            .ok_or_else(|| self.lacks(key, &format!("{key} = {example}")))
    }

    pub fn lacks(&self, key: &str, example: &str) -> InputError {
        self.span
            .error(format!("{} needs `{key}`", self.title))
            .help(format!("add a line such as: {example}"))
    }

    pub fn text(&self, key: &str) -> Result<Option<&str>, InputError> {
        self.get(key).map(Entry::text).transpose()
    }

    pub fn count(&self, key: &str, most: usize) -> Result<Option<usize>, InputError> {
        self.get(key).map(|entry| entry.count(most)).transpose()
    }

    /// The option that the text of `key` names.
    pub fn choice<T: Copy>(
        &self,
        key: &str,
        options: &[(&str, T)],
    ) -> Result<Option<T>, InputError> {
        let Some(entry) = self.get(key) else {
            return Ok(None);
        };
        let text = entry.text()?;
        let unknown = || {
            let help = did_you_mean(text, options.iter().map(|(name, _)| name));
            entry
                .span
                .error(format!("{} cannot have the {key} `{text}`", self.title))
                .help(help)
        };
        options
            .iter()
            .find(|(name, _)| *name == text)
            .map(|(_, option)| Some(*option))
            .ok_or_else(unknown)
    }

    /// The entries directly under `key`.
    pub fn under(&self, key: &str) -> Result<Vec<Entry>, InputError> {
        let mut entries = Vec::new();
        for entry in self.entries.iter().filter(|entry| entry.key == key) {
            let Item::Table(inner) = &entry.item else {
                return Err(entry
                    .span
                    .error(format!("`{key}` needs a name"))
                    .help(format!("write {key}.<name> = ...")));
            };
            entries.extend(inner.iter().cloned());
        }
        Ok(entries)
    }
}

/// Joins nested keys with dots, as R users write names. A table that `is_value` stays whole.
pub fn flatten(
    entries: Vec<Entry>,
    is_value: fn(&[Entry]) -> bool,
) -> Result<Vec<Entry>, InputError> {
    let mut flat: Vec<Entry> = Vec::new();
    let mut waiting: Vec<Entry> = entries.into_iter().rev().collect();
    while let Some(entry) = waiting.pop() {
        if let Item::Table(inner) = &entry.item
            && !inner.is_empty()
            && !is_value(inner)
        {
            let named = |child: &Entry| Entry {
                key: format!("{}.{}", entry.key, child.key),
                ..child.clone()
            };
            waiting.extend(inner.iter().rev().map(named));
            continue;
        }
        match flat.iter_mut().find(|earlier| earlier.key == entry.key) {
            Some(earlier) if entry.span.is_flag() => *earlier = entry,
            Some(_) => {
                return Err(entry
                    .key_span
                    .error(format!("`{}` is given twice", entry.key))
                    .help("remove one"));
            }
            None => flat.push(entry),
        }
    }
    Ok(flat)
}
