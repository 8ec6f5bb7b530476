//! CREATE FUNCTION, and the leave that a function in C needs.

use std::path::{Path, PathBuf};

use rqc_store::Function;

use crate::error::{Error, Result};
use crate::session::tables::databases::Databases;
use crate::session::{Purpose, Session};
use crate::source::Span;
use crate::syntax::ast::{self, Creation, Object};

impl Databases<'_> {
    /// Every C file that reaches the compiler is found here, so this is the one place that asks for leave.
    pub(crate) fn find_native(&mut self, function: &str, written: &str, remembered: Option<&str>) -> Result<PathBuf> {
        if !self.context.settings.allow_native {
            let error = Error::new(format!("`{function}` is written in C, which needs --allow-native"));
            return Err(
                error.help(format!("the code of {written} runs with all your rights; pass the flag if you trust it"))
            );
        }
        let places = remembered.map(PathBuf::from).into_iter().chain([self.folder.join(written), written.into()]);
        let started_in = self.context.settings.started_in.iter().map(|folder| folder.join(written));
        let path = places.chain(started_in).find(|path| path.is_file()).ok_or_else(|| {
            let former = remembered.map_or_else(String::new, |path| format!("at {path}, "));
            Error::new(format!("there is no file `{written}` for the function `{function}`"))
                .help(format!("it is looked for {former}beside the query file and in the current folder"))
        })?;
        self.names_files = true;
        std::path::absolute(&path).map_err(|cause| Error::io("read", Path::new(written), cause))
    }
}

impl Session<'_> {
    /// `statement` is the text that the database keeps.
    pub(crate) fn create_function(
        &mut self,
        target: &Creation,
        function: &ast::Function,
        statement: Span,
    ) -> Result<()> {
        let Some(database) = self.home_of(target, Object::Function)? else { return Ok(()) };
        let native = self.binder().definition(function)?;
        if let Some(native) = native.filter(|_| self.context.purpose != Purpose::Check) {
            self.context.driver().native_objects(&[native])?;
        }
        let file = native.map(|native| native.path.to_string_lossy().into_owned());
        let stored = Function { name: target.name.text.clone(), definition: statement.stored(), file };
        self.put(database, target, Object::Function, |transaction| {
            transaction.catalog.functions.push(stored);
            Ok(())
        })
    }
}
