//! Builds the islands and lists the browser's files, which `ui::assets` embeds in the server.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "ssr")]
    site::build()?;
    Ok(())
}

#[cfg(feature = "ssr")]
mod site {
    use std::{
        collections::BTreeMap,
        env, fs,
        hash::{DefaultHasher, Hash, Hasher},
        path::{Path, PathBuf},
        process::Command,
        time::SystemTime,
    };

    type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

    const ISLAND_INPUTS: [&str; 3] = ["src/ui/islands", "scripts/wasm", "Cargo.lock"];
    /// Edits elsewhere rebuild the server alone. `migrations` is here for `sqlx::migrate!`.
    const OTHER_INPUTS: [&str; 3] = ["style", "public", "migrations"];
    /// What `scripts/wasm` exits with when the machine cannot build WebAssembly.
    const NO_TOOLCHAIN: i32 = 3;

    pub fn build() -> Result<()> {
        for input in ISLAND_INPUTS.into_iter().chain(OTHER_INPUTS) {
            println!("cargo::rerun-if-changed={input}");
        }
        let out = PathBuf::from(env::var("OUT_DIR")?);
        let mut files = BTreeMap::from([("purser.css".to_owned(), stylesheet(&out)?)]);
        for file in fs::read_dir("public")? {
            let file = file?;
            files.insert(file.file_name().to_string_lossy().into_owned(), file.path().canonicalize()?);
        }
        if !cfg!(clippy)
            && let Some(module) = compile_islands(&out)?
        {
            files.extend(bind(&module, &out)?);
        }

        let mut hasher = DefaultHasher::new();
        let mut list = String::new();
        for (name, path) in &files {
            fs::read(path)?.hash(&mut hasher);
            list += &format!("({name:?}, include_bytes!({path:?})),");
        }
        println!("cargo::rustc-env=PURSER_ASSET_HASH={:016x}", hasher.finish());
        Ok(fs::write(out.join("assets.rs"), format!("&[{list}]"))?)
    }

    /// `style/main.css`, with its imports written out.
    fn stylesheet(out: &Path) -> Result<PathBuf> {
        let mut css = String::new();
        for line in fs::read_to_string("style/main.css")?.lines() {
            match line.strip_prefix("@import \"").and_then(|rest| rest.strip_suffix("\";")) {
                Some(file) => css += &fs::read_to_string(Path::new("style").join(file))?,
                None => css += line,
            }
        }
        let path = out.join("purser.css");
        fs::write(&path, css)?;
        Ok(path)
    }

    fn compile_islands(out: &Path) -> Result<Option<PathBuf>> {
        // Both sides must render alike, and `cargo install` does not read .cargo/config.toml.
        let (flags, directory) = match env::var_os("CARGO_CFG_ERASE_COMPONENTS") {
            Some(_) => ("--cfg\x1ferase_components", "front"),
            None => ("", "front-typed"),
        };
        // Cargo holds a lock on the server's directory. `out` is target/PROFILE/build/PACKAGE/out.
        let target = out.ancestors().nth(4).unwrap_or(out).join(directory);
        let module = target.join("wasm32-unknown-unknown/wasm-release/purser.wasm");
        // Cargo would also rebuild it for a new server module, which the browser never sees.
        if ISLAND_INPUTS.iter().all(|input| modified(Path::new(input)) < modified(&module)) {
            return Ok(Some(module));
        }
        let mut script = Command::new("bash");
        script.args(["scripts/wasm", "build"]);
        for (name, _) in env::vars_os() {
            if name.to_str().is_some_and(describes_this_build) {
                script.env_remove(name);
            }
        }
        script.env("CARGO_ENCODED_RUSTFLAGS", flags);
        match script.env("PURSER_WASM_TARGET_DIR", &target).status()?.code() {
            Some(0) => Ok(Some(module)),
            Some(NO_TOOLCHAIN) => {
                println!(
                    "cargo::warning=No WebAssembly toolchain, so no live search or previews. `make run` installs one."
                );
                // A path that does not exist makes the next build look again.
                println!("cargo::rerun-if-changed={}", out.join("toolchain").display());
                Ok(None)
            }
            _ => Err("the islands did not compile".into()),
        }
    }

    /// When the file last changed, or anything in the directory.
    fn modified(path: &Path) -> Option<SystemTime> {
        let inside = fs::read_dir(path).into_iter().flatten().flatten().map(|entry| modified(&entry.path()));
        inside.chain([fs::metadata(path).and_then(|file| file.modified()).ok()]).max().flatten()
    }

    /// Whether cargo set this variable for the server's build. Registry and network settings are the user's.
    fn describes_this_build(name: &str) -> bool {
        let prefixes = ["CARGO_CFG_", "CARGO_FEATURE_", "CARGO_PKG_", "CARGO_MANIFEST_", "CARGO_BUILD_TARGET", "RUSTC"];
        prefixes.iter().any(|prefix| name.starts_with(prefix))
            || ["CARGO", "RUSTDOC", "RUSTFLAGS", "OUT_DIR", "TARGET", "HOST", "PROFILE", "DEBUG"].contains(&name)
    }

    /// Generates the JavaScript bindings, unless they are newer than the module.
    fn bind(module: &Path, out: &Path) -> Result<[(String, PathBuf); 2]> {
        let files = ["purser.js", "purser_bg.wasm"].map(|name| (name.to_owned(), out.join(name)));
        if files.iter().any(|(_, path)| modified(path) <= modified(module)) {
            let mut bindgen = wasm_bindgen_cli_support::Bindgen::new();
            bindgen.input_path(module).web(true)?.remove_name_section(true).generate(out)?;
        }
        Ok(files)
    }
}
