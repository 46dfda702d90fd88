//! The sources that a config names: files, and numbers that are written out in it.

use std::path::{Path, PathBuf};

use walras::Quantity;
use walras_tables::document::{Node, Value};
use walras_tables::text::with_bytes;
use walras_tables::{List, Options, Result, Table};

use crate::limits;

/// Reads the sources that a config names.
pub(crate) struct Reader<'a> {
    /// Paths are relative to it.
    pub folder: &'a Path,
    pub warnings: Vec<String>,
    /// Those that were read.
    pub files: Vec<PathBuf>,
}

impl<'a> Reader<'a> {
    pub fn new(folder: &'a Path, warnings: Vec<String>) -> Self {
        Self { folder, warnings, files: Vec::new() }
    }

    pub fn table(&mut self, node: &Node<'_>) -> Result<Table> {
        match self.file(node)? {
            Some((path, options)) => self.table_file(&path, &options),
            None => walras_tables::inline_table(node),
        }
    }

    pub fn table_file(&mut self, path: &Path, options: &Options) -> Result<Table> {
        self.read(path, |bytes, warnings| walras_tables::read_table(bytes, options, warnings))
    }

    pub fn list(&mut self, node: &Node<'_>) -> Result<List> {
        if let Value::Number(word) | Value::Text(word) = node.value()?
            && word.parse::<Quantity>() != Err(walras::QuantityError::NotANumber)
        {
            return node.quantity().map(List::Same);
        }
        match self.file(node)? {
            Some((path, options)) => self
                .read(&path, |bytes, warnings| walras_tables::read_list(bytes, &options, warnings)),
            None => walras_tables::inline_list(node),
        }
    }

    /// The file that `node` names, if it does.
    fn file(&self, node: &Node<'_>) -> Result<Option<(PathBuf, Options)>> {
        let is_path = |node: &Node<'_>| matches!(node.value(), Ok(Value::Text(text)) if text.parse::<Quantity>().is_err());
        let (name, options) = match node.value()? {
            Value::Text(_) => (*node, Options::default()),
            Value::Table(pairs)
                if pairs.iter().any(|(key, node)| Options::is_key(key) && is_path(node)) =>
            {
                Options::read(node)?
            }
            _ => return Ok(None),
        };
        Ok(Some((self.path(&name)?, options)))
    }

    /// The existing file that `name` names, with either kind of slash.
    pub fn path(&self, name: &Node<'_>) -> Result<PathBuf> {
        let Value::Text(text) = name.value()? else { return Err(name.error("expected a path")) };
        let spellings = [text.to_string(), text.trim().replace('\\', "/")];
        let found = spellings.iter().map(|path| self.folder.join(path)).find(|path| path.exists());
        let missing = || {
            let error = name
                .error(format!("there is no file `{}`", self.folder.join(&spellings[1]).display()));
            error.help("paths are relative to the config")
        };
        found.ok_or_else(missing)
    }

    fn read<T>(
        &mut self,
        path: &Path,
        parse: impl FnOnce(&[u8], &mut Vec<String>) -> Result<T>,
    ) -> Result<T> {
        let mut warnings = Vec::new();
        let table = with_bytes(path, limits::FILE_BYTES, |bytes| parse(bytes, &mut warnings));
        self.files.push(path.to_owned());
        let name = path.file_name().unwrap_or_default().display();
        self.warnings.extend(warnings.iter().map(|warning| format!("{name}: {warning}")));
        table
    }
}
