//! The `overtake` command.

mod graphviz;
mod json;

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
    process::ExitCode,
    str::FromStr,
};

use clap::{Args, Parser, ValueEnum};
use overtake_checker::{
    Algorithm, Machine, Options, ParseError, Picture, Protocol, Subtyping, Undecided, Verdict,
    read_text,
};

/// Decides whether one session type can safely stand in for another.
#[derive(Parser)]
#[command(name = "overtake", version)]
enum Command {
    /// Check that SUB is a subtype of SUP
    #[command(after_help = "Exit status: 0 subtype, 1 not a subtype, 2 bad input, 3 unknown.")]
    Check(Check),
    /// Print the state diagram of a type
    Draw {
        #[command(flatten)]
        input: OneType,
        /// The language of the diagram; `svg` needs Graphviz
        #[arg(long, default_value = "dot")]
        format: Format,
    },
    /// Print the type of the peer
    Dual(OneType),
}

#[derive(Args)]
struct OneType {
    /// A file that holds the type, or `-` for standard input
    #[arg(value_name = "TYPE")]
    source: PathBuf,
    /// Take TYPE as the type itself
    #[arg(short, long)]
    inline: bool,
}

#[derive(Args)]
struct Check {
    /// A file that holds the subtype, or `-` for standard input
    sub: PathBuf,
    /// A file that holds the supertype, or `-` for standard input
    sup: PathBuf,
    /// Take SUB and SUP as the types themselves
    #[arg(short, long)]
    inline: bool,
    /// Print the verdict and its evidence as JSON
    #[arg(long)]
    json: bool,
    /// Write pictures to DIR: DOT, Mermaid, and SVG if Graphviz is installed
    #[arg(long, value_name = "DIR")]
    pics: Option<PathBuf>,
    /// The steps to take before the answer is unknown
    #[arg(long, value_name = "N", default_value_t = Options::default().budget)]
    budget: u64,
    /// `async`; `sync` to allow no early send; or `fair` to assume that a loop which can end does
    #[arg(long, value_name = "KIND", default_value = "async")]
    subtyping: Subtyping,
    /// Allow at most N early sends outstanding
    #[arg(long, value_name = "N")]
    max_ahead: Option<u32>,
    /// `auto`, or `witness` for the published algorithm alone
    #[arg(long, value_name = "NAME", default_value = "auto")]
    algorithm: Algorithm,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Dot,
    Mermaid,
    Svg,
}

/// What stopped the command, ready to print.
struct Problem(String);

impl Problem {
    fn at(path: &Path) -> impl Fn(io::Error) -> Self {
        move |error| Self(format!("{}: {error}", path.display()))
    }
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Check(arguments) => check(&arguments),
        Command::Draw { input, format } => draw(&input, format),
        Command::Dual(input) => dual(&input),
    };
    outcome.unwrap_or_else(|Problem(message)| {
        complain(&format!("error: {message}"));
        ExitCode::from(2)
    })
}

fn complain(message: &str) {
    let _ = writeln!(io::stderr(), "{message}");
}

/// A reader that has stopped listening does not change the verdict.
fn print(text: &str, status: u8) -> Result<ExitCode, Problem> {
    match io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Problem(format!("standard output: {error}")))
        }
        _ => Ok(ExitCode::from(status)),
    }
}

fn load<T: FromStr<Err = ParseError>>(
    source: &Path,
    inline: bool,
    argument: &str,
) -> Result<T, Problem> {
    let written = source.to_string_lossy();
    let (name, text) = match (inline, &*written) {
        (true, _) => (format!("<{argument}>"), Ok(written.to_string())),
        (false, "-") => ("<stdin>".to_owned(), read_text(io::stdin())),
        (false, _) => (written.to_string(), File::open(source).and_then(read_text)),
    };
    let hint = if written.contains(';') { " (to give the type itself, add `-i`)" } else { "" };
    let text = text.map_err(|error| Problem(format!("{name}: {error}{hint}")))?;
    text.parse().map_err(|error| Problem(format!("{name}:{error}")))
}

fn check(arguments: &Check) -> Result<ExitCode, Problem> {
    if !arguments.inline && arguments.sub == Path::new("-") && arguments.sup == arguments.sub {
        return Err(Problem("only one of SUB and SUP can come from standard input".to_owned()));
    }
    let sub: Machine = load(&arguments.sub, arguments.inline, "SUB")?;
    let sup: Protocol = load(&arguments.sup, arguments.inline, "SUP")?;
    let mut options = Options::default();
    options.budget = arguments.budget;
    options.subtyping = arguments.subtyping;
    options.max_ahead = arguments.max_ahead;
    options.algorithm = arguments.algorithm;

    let verdict = overtake_checker::check(&sub, &sup, &options);
    if let Verdict::Unknown(
        reason @ (Undecided::MixedPeers | Undecided::TooManyPeers | Undecided::NeedsOnePeer),
    ) = verdict
    {
        return Err(Problem(reason.to_string()));
    }
    if let Some(folder) = &arguments.pics {
        save(&overtake_checker::pictures(&sub, &sup, &verdict, &options), folder)?;
    }
    let (answer, status, words, evidence) = match &verdict {
        Verdict::Subtype(proof) => {
            let lead = overtake_checker::lead(&sub, &sup, proof);
            ("subtype", 0, format!("{proof}\n{lead}"), json::proof(proof, lead))
        }
        Verdict::NotSubtype(why) => {
            ("not a subtype", 1, why.to_string(), json::counterexample(why))
        }
        Verdict::Unknown(reason) => {
            let advice = match reason {
                Undecided::BudgetSpent => format!(
                    "; try a larger one, such as `--budget {}`",
                    options.budget.max(100_000).saturating_mul(10)
                ),
                Undecided::NoWitness | Undecided::MixedChoice | Undecided::BeyondWitness => {
                    "; try without `--algorithm witness`".to_owned()
                }
                _ => String::new(),
            };
            ("unknown", 3, format!("{reason}{advice}"), json::undecided(*reason, options.budget))
        }
    };
    print(
        &if arguments.json {
            json::document(answer, evidence)
        } else {
            format!("{answer}\n{words}\n")
        },
        status,
    )
}

fn save(pictures: &[Picture], folder: &Path) -> Result<(), Problem> {
    fs::create_dir_all(folder).map_err(Problem::at(folder))?;
    for picture in pictures {
        let write = |extension, text: String| {
            let path = folder.join(picture.name()).with_extension(extension);
            fs::write(&path, text).map_err(Problem::at(&path))
        };
        write("dot", picture.dot())?;
        write("mmd", picture.mermaid())?;
        match graphviz::svg(picture) {
            Ok(svg) => write("svg", svg)?,
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            Err(error) => complain(&format!("note: no SVG of `{}`: {error}", picture.name())),
        }
    }
    Ok(())
}

fn dual(input: &OneType) -> Result<ExitCode, Problem> {
    let protocol: Protocol = load(&input.source, input.inline, "TYPE")?;
    if protocol.peers().len() > 0 {
        return Err(Problem("only a type whose steps name no peer has a dual".to_owned()));
    }
    print(&format!("{}\n", protocol.dual()), 0)
}

fn draw(input: &OneType, format: Format) -> Result<ExitCode, Problem> {
    let picture = load::<Machine>(&input.source, input.inline, "TYPE")?.minimised().picture();
    let text = match format {
        Format::Dot => picture.dot(),
        Format::Mermaid => picture.mermaid(),
        Format::Svg => graphviz::svg(&picture)
            .map_err(|error| Problem(format!("cannot make SVG with Graphviz's `dot`: {error}")))?,
    };
    print(&text, 0)
}
