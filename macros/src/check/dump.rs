//! `OVERTAKE_DUMP=folder`: writes the machine of each checked function, to take to `overtake check`.

use std::{
    env, fs, io,
    path::{Path, PathBuf},
};

use overtake_checker::{Machine, Protocol};

use crate::model::{
    flow::{EndpointId, Function},
    role::Role,
};

pub fn write(
    function: &Function,
    endpoint: EndpointId,
    role: &Role,
    machine: &Machine,
    protocol: &Protocol,
) -> Result<(), String> {
    let Some(folder) = env::var_os("OVERTAKE_DUMP").filter(|folder| !folder.is_empty()) else {
        return Ok(());
    };
    let folder = PathBuf::from(folder).join(env::var_os("CARGO_CRATE_NAME").unwrap_or_default());
    // The file and line tell apart functions of one name.
    let file = Path::new(&*function.file)
        .with_extension("")
        .to_string_lossy()
        .replace(|c: char| !c.is_alphanumeric(), "_");
    let name = format!(
        "{}-{}-{}-{}",
        function.name,
        endpoint.0 + 1,
        file.trim_start_matches('_'),
        function.lines[0]
    );
    let save = || -> io::Result<()> {
        let machine = machine.simplified();
        let title = format!("`{}` as `{}`", function.name, role.path());
        let picture = machine.picture();
        fs::create_dir_all(&folder)?;
        fs::write(
            folder.join(format!("{name}.role.session")),
            format!("-- {}\n{}\n", role.path(), protocol.minimised()),
        )?;
        fs::write(folder.join(format!("{name}.session")), format!("-- {title}\n{machine}\n"))?;
        fs::write(folder.join(format!("{name}.dot")), picture.dot())?;
        fs::write(folder.join(format!("{name}.mmd")), picture.mermaid())
    };
    save().map_err(|error| {
        format!("cannot write to `{}`, as `OVERTAKE_DUMP` asks: {error}", folder.display())
    })
}
