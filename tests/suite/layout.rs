//! The direction of imports, as `docs/architecture.md` gives it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use syn::visit::{self, Visit};

use crate::common::root;

/// A module's path from its crate, or an item's.
type Name = Vec<String>;

/// What one file names, outside its unit tests.
#[derive(Default)]
struct File {
    /// What its `use` items bring in, by the name that each gets.
    imports: BTreeMap<String, Name>,
    paths: Vec<Name>,
    text: String,
}

impl File {
    fn import(&mut self, mut prefix: Name, tree: &syn::UseTree) {
        let (last, alias) = match tree {
            syn::UseTree::Path(path) => {
                prefix.push(path.ident.to_string());
                return self.import(prefix, &path.tree);
            }
            syn::UseTree::Group(group) => {
                return group
                    .items
                    .iter()
                    .for_each(|own| self.import(prefix.clone(), own));
            }
            syn::UseTree::Glob(_) => return self.paths.push(prefix),
            syn::UseTree::Name(name) => (&name.ident, &name.ident),
            syn::UseTree::Rename(rename) => (&rename.ident, &rename.rename),
        };
        prefix.extend((last != "self").then(|| last.to_string()));
        self.paths.push(prefix.clone());
        self.imports.insert(alias.to_string(), prefix);
    }
}

impl Visit<'_> for File {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.import(Vec::new(), &item.tree);
    }

    fn visit_item_mod(&mut self, _: &syn::ItemMod) {}

    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.paths.push(
                path.segments
                    .iter()
                    .map(|own| own.ident.to_string())
                    .collect(),
            );
        }
        visit::visit_path(self, path);
    }
}

struct Crate(BTreeMap<Name, File>);

impl Crate {
    fn read(folder: &str) -> Crate {
        let mut all = Crate(BTreeMap::new());
        all.add(&root().join(folder), &[]);
        all
    }

    fn add(&mut self, folder: &Path, module: &[String]) {
        for entry in std::fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            let stem = path.file_stem().unwrap().to_str().unwrap();
            let name = match stem {
                "bin" | "tests" => continue,
                "mod" | "lib" | "main" => module.to_vec(),
                _ => [module, &[stem.into()]].concat(),
            };
            if path.is_dir() {
                self.add(&path, &name);
            } else if path.extension().is_some_and(|extension| extension == "rs") {
                let mut file = File::default();
                let text = std::fs::read_to_string(&path).unwrap();
                file.visit_file(&syn::parse_file(&text).unwrap());
                self.0.insert(name, File { text, ..file });
            }
        }
    }

    /// The file that defines what `path` means in `module`, through any re-exports.
    fn resolve(&self, module: &[String], path: &[String]) -> Name {
        let Some((first, rest)) = path.split_first() else {
            return module.to_vec();
        };
        let child = [module, std::slice::from_ref(first)].concat();
        match first.as_str() {
            "crate" => self.resolve(&[], rest),
            "self" => self.resolve(module, rest),
            "super" => self.resolve(&module[..module.len() - 1], rest),
            _ if self.0.contains_key(&child) => self.resolve(&child, rest),
            _ => match self.0[module].imports.get(first) {
                Some(import) if import[0] != *first => {
                    self.resolve(module, &[import, rest].concat())
                }
                _ => module.to_vec(),
            },
        }
    }

    /// The files that one imports. A module's parts may use what its own `mod.rs` defines.
    fn imports_of(&self, module: &Name) -> BTreeSet<Name> {
        let files = self.0[module]
            .paths
            .iter()
            .map(|path| self.resolve(module, path));
        files.filter(|file| !module.starts_with(file)).collect()
    }

    /// The files that come back to themselves by their imports.
    fn in_circles(&self) -> Vec<String> {
        let edges = BTreeMap::from_iter(self.0.keys().map(|name| (name, self.imports_of(name))));
        let returns = |start: &&Name| {
            let (mut seen, mut pending) = (BTreeSet::new(), vec![*start]);
            while let Some(next) = pending.pop() {
                pending.extend(edges[next].iter().filter(|file| seen.insert(*file)));
            }
            seen.contains(start)
        };
        self.0
            .keys()
            .filter(returns)
            .map(|name| name.join("/"))
            .collect()
    }
}

/// The row of each module in the page's first table.
fn rows() -> BTreeMap<String, usize> {
    let page = std::fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    let table = page.lines().skip_while(|line| !line.starts_with("|---"));
    let cells = table.map_while(|line| line.split('|').nth(1)).enumerate();
    let names = cells.flat_map(|(row, cell)| {
        cell.split('`')
            .skip(1)
            .step_by(2)
            .map(move |name| (name, row))
    });
    names
        .map(|(name, row)| {
            (
                name.trim_end_matches(".rs").trim_end_matches('/').into(),
                row,
            )
        })
        .collect()
}

#[test]
fn imports_point_down_the_table() {
    let (library, rows) = (Crate::read("src"), rows());
    let mut crossings = 0;
    for module in library.0.keys().filter(|name| !name.is_empty()) {
        assert!(rows.contains_key(&module[0]), "{} has no row", module[0]);
        for other in library
            .imports_of(module)
            .iter()
            .filter(|other| other[0] != module[0])
        {
            assert!(
                rows[&module[0]] < rows[&other[0]],
                "{module:?} imports {other:?}"
            );
            crossings += 1;
        }
    }
    assert!(crossings > 100);
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    for folder in ["src", "src/bin/hornfels"] {
        assert_eq!(Crate::read(folder).in_circles(), [""; 0]);
    }
}

#[test]
fn a_circle_through_a_re_export_is_found() {
    let folder = crate::common::Folder::with(&[
        ("lib.rs", "mod a; mod b; mod c; pub use b::B;"),
        ("a.rs", "use super::{B, c}; pub struct A;"),
        ("b.rs", "pub struct B(crate::a::A);"),
        ("c.rs", "use std::fmt;"),
    ]);
    assert_eq!(
        Crate::read(folder.path("").to_str().unwrap()).in_circles(),
        ["a", "b"]
    );
}

#[test]
fn fixed_times_are_in_the_schedule() {
    let library = Crate::read("src");
    let is_fixed = |text: &str| {
        let mut calls = text.split("Duration::from_").skip(1);
        calls.any(|call| {
            call.split_once('(')
                .unwrap()
                .1
                .starts_with(char::is_numeric)
        })
    };
    let with_times = library.0.iter().filter(|(_, file)| is_fixed(&file.text));
    // The other two only poll.
    assert_eq!(
        Vec::from_iter(with_times.map(|(name, _)| name.join("/"))),
        ["budget", "schedule", "watchdog"]
    );
}

#[test]
fn the_binary_goes_past_the_api_only_for_its_screens_and_its_processes() {
    let binary = Crate::read("src/bin/hornfels");
    let users = binary
        .0
        .iter()
        .filter(|(_, file)| file.text.contains("hornfels::internal"));
    let expected = "commands/verify/details console memory pictures repl/assistant repl/editing repl/explaining repl/habits repl/refining workers";
    assert_eq!(
        Vec::from_iter(users.map(|(name, _)| name.join("/"))).join(" "),
        expected
    );
}
