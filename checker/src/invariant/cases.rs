//! Applies the rules to a set of words, which is split only on what they ask.

use std::hash::Hash;

use super::{
    dfa::Fact,
    languages::{Language, Languages, Operation},
};
use crate::{
    budget::{Budget, Spent},
    game::{Among, Effect, Game, Letter, Position, Word},
};

/// The words of a language of which a fact holds. Most such parts are only popped, which needs no
/// automaton for the part itself.
#[derive(Clone, Copy)]
struct Case {
    language: Language,
    fact: Option<Fact>,
}

/// Answers the rules for one case, and sets aside the words that would answer otherwise.
struct Splitter<'a> {
    languages: &'a mut Languages,
    budget: &'a mut Budget,
    whole: Language,
    case: Case,
    others: Vec<Case>,
    spent: bool,
}

/// Where the moves from `at` take the words of `whole`, or `None` if one of those fails.
pub(super) fn successors(
    game: &Game,
    at: Position,
    whole: Language,
    languages: &mut Languages,
    budget: &mut Budget,
) -> Result<Option<Vec<(Position, Language)>>, Spent> {
    let case = Case { language: whole, fact: None };
    let mut splitter =
        Splitter { languages, budget, whole, case, others: Vec::new(), spent: false };
    let (mut successors, mut moves) = (Vec::new(), Vec::new());
    loop {
        let outcome = game.moves(at, &mut splitter, &mut moves);
        if splitter.spent {
            return Err(Spent);
        } else if outcome.is_err() {
            return Ok(None);
        }
        splitter.budget.spend(2 + moves.len() + game.work())?;
        for step in &moves {
            let successor = (step.to, splitter.after(game, step.effect)?);
            if successors.last() != Some(&successor) {
                successors.push(successor);
            }
        }
        let Some(case) = splitter.others.pop() else { return Ok(Some(successors)) };
        splitter.case = case;
    }
}

impl Splitter<'_> {
    fn after(&mut self, game: &Game, effect: Effect) -> Result<Language, Spent> {
        let operation = match effect {
            Effect::Pop(letter) => Operation::Pop(letter),
            Effect::Push(letter) => Operation::Append(game.stand_in(letter)),
            Effect::Pass(_) | Effect::Silent => return self.language(),
        };
        let language = match (operation, self.case.fact) {
            (Operation::Pop(letter), Some(Fact::First(among, first)))
                if first == letter && among == Among::one(letter.way(), letter.peer()) =>
            {
                self.case.language
            }
            _ => self.language()?,
        };
        self.languages.apply(language, operation, self.budget)
    }

    fn language(&mut self) -> Result<Language, Spent> {
        if let Some(fact) = self.case.fact {
            let language = self.languages.keep(self.case.language, fact, self.budget)?;
            self.case = Case { language, fact: None };
        }
        Ok(self.case.language)
    }

    /// With `which`, the answer names the first letter.
    fn ask(&mut self, among: Among, which: bool) -> Result<Fact, Spent> {
        match self.case.fact {
            Some(fact @ (Fact::Lacks(asked) | Fact::First(asked, _))) if asked == among => {
                return Ok(fact);
            }
            Some(fact @ Fact::Has(asked)) if asked == among && !which => return Ok(fact),
            _ if !self.languages.held[self.case.language].meets(among) => {
                return Ok(Fact::Lacks(among));
            }
            _ => {}
        }
        let mut facts = self.languages.facts(self.case.language, among, which, self.budget)?;
        if facts.len() > 1 && self.case.fact.is_some() {
            let language = self.language()?;
            facts = self.languages.facts(language, among, which, self.budget)?;
        }
        if facts.len() > 1 {
            let language = self.case.language;
            for &fact in facts[1..].iter().rev() {
                self.others.push(Case { language, fact: Some(fact) });
            }
            self.case.fact = Some(facts[0]);
        }
        Ok(facts[0])
    }

    fn answer(&mut self, among: Among, which: bool) -> Fact {
        self.ask(among, which).unwrap_or_else(|Spent| {
            self.spent = true;
            Fact::Lacks(among)
        })
    }
}

impl Word for Splitter<'_> {
    fn first(&mut self, among: Among) -> Option<Letter> {
        match self.answer(among, true) {
            Fact::First(_, letter) => Some(letter),
            _ => None,
        }
    }

    fn has(&mut self, among: Among) -> bool {
        !matches!(self.answer(among, false), Fact::Lacks(_))
    }

    fn sends(&mut self) -> usize {
        self.languages.automata[self.whole].most_sends()
    }

    fn outcomes<T: Copy + Eq + Hash>(&mut self, start: T, read: impl Fn(T, Letter) -> T) -> Vec<T> {
        let language = self.language();
        self.spent |= language.is_err();
        language
            .map_or(Vec::new(), |language| self.languages.automata[language].outcomes(start, read))
    }
}
