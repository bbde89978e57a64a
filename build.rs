//! Compiles and binds the shim over the system's Parma Polyhedra Library, and Yices's guard.

use std::path::{Path, PathBuf};

const SHIM: &str = "vendor/ppl-sys/shim.cpp";
const HEADER: &str = "vendor/ppl-sys/shim.h";
const GUARD: &str = "vendor/yices-guard/guard.c";

fn main() {
    println!("cargo::rerun-if-changed={SHIM}");
    println!("cargo::rerun-if-changed={HEADER}");
    println!("cargo::rerun-if-changed={GUARD}");
    if let Err(cause) = build() {
        println!("cargo::error={cause}");
        println!(
            "cargo::error=Hornfels needs PPL, GMP, libclang and a C++ compiler. On Debian or \
             Ubuntu: sudo apt-get install g++ libclang-dev libgmp-dev libppl-dev"
        );
    }
}

fn build() -> Result<(), String> {
    let guard = cc::Build::new().file(GUARD).try_compile("yices_guard");
    guard.map_err(|_| "the guard around Yices did not compile")?;
    let mut compiler = cc::Build::new();
    compiler.cpp(true).std("c++17").opt_level(2).warnings(false);
    compiler
        .cpp_link_stdlib(None)
        .file(SHIM)
        .try_compile("ppl_shim")
        .map_err(|_| "the shim over PPL did not compile")?;

    // GMP itself is not named: Yices brings a static one, and the binary must have only one.
    for library in ["ppl", "gmpxx", "stdc++"] {
        match archive_folder(&compiler, library) {
            Some(folder) => {
                println!("cargo::rustc-link-search=native={}", folder.display());
                println!("cargo::rustc-link-lib=static:-bundle={library}");
            }
            None => println!("cargo::rustc-link-lib={library}"),
        }
    }

    let bindings = std::panic::catch_unwind(|| {
        let builder = bindgen::builder().header(HEADER).prepend_enum_name(false);
        builder.generate().map(|bindings| bindings.to_string())
    });
    let bindings = bindings.map_err(|_| "libclang was not found")?;
    let bindings = bindings.map_err(|error| error.to_string())?;
    let out = PathBuf::from(std::env::var_os("OUT_DIR").ok_or("Cargo gave no OUT_DIR")?);
    std::fs::write(out.join("ppl.rs"), bindings).map_err(|error| error.to_string())
}

/// Where the static form of `library` is. Linking that makes the binary start faster, and lets it
/// run where the library is not installed.
fn archive_folder(compiler: &cc::Build, library: &str) -> Option<PathBuf> {
    let mut command = compiler.try_get_compiler().ok()?.to_command();
    let answer = command
        .arg(format!("-print-file-name=lib{library}.a"))
        .output()
        .ok()?;
    let path = Path::new(std::str::from_utf8(&answer.stdout).ok()?.trim());
    path.is_absolute()
        .then(|| path.parent().map(Path::to_owned))?
}
