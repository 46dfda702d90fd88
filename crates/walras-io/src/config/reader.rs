//! The sources that a config names: files, and numbers that are written out in it.

use std::path::{Path, PathBuf};

use walras::Quantity;
use walras_tables::document::{Node, Value};
use walras_tables::{List, Options, Result, Table, Wanted};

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
        self.source(node, Wanted::Matrix)
    }

    /// `key` names the list in warnings.
    pub fn list(&mut self, node: &Node<'_>, key: &str) -> Result<List> {
        if let Value::Number(word) | Value::Text(word) = node.value()?
            && word.parse::<Quantity>() != Err(walras::QuantityError::NotANumber)
        {
            return node.quantity().map(List::Same);
        }
        let wanted = match key {
            "budgets" => Wanted::Budgets,
            "supplies" => Wanted::Supplies,
            _ => Wanted::List,
        };
        let earlier = self.warnings.len();
        let list = self.source(node, wanted)?.into_list();
        for warning in self.warnings[earlier..].iter_mut().filter(|it| !it.starts_with(key)) {
            *warning = format!("{key}: {warning}");
        }
        Ok(list)
    }

    fn source(&mut self, node: &Node<'_>, wanted: Wanted) -> Result<Table> {
        match self.file(node)? {
            Some((path, options)) => self.read(&path, &options, wanted),
            None => walras_tables::read_node(node, wanted, &mut self.warnings),
        }
    }

    pub fn read(&mut self, path: &Path, options: &Options, wanted: Wanted) -> Result<Table> {
        self.files.push(path.to_owned());
        walras_tables::read_file(path, options, wanted, &mut self.warnings)
    }

    /// The file that `node` names, if it does.
    fn file(&self, node: &Node<'_>) -> Result<Option<(PathBuf, Options)>> {
        let is_path = |node: &Node<'_>| matches!(node.value(), Ok(Value::Text(text)) if text.parse::<Quantity>().is_err());
        let (name, options) = match node.value()? {
            Value::Text(_) => (*node, Options::default()),
            Value::Table(pairs)
                if pairs.iter().any(|(key, node)| Options::is_key(key) && is_path(node)) =>
            {
                let (file, options) = Options::read(node)?;
                (node.require(file, "file")?, options)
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
}
