//! Reads tokens into typed functions: declarations and scopes here, expressions in the submodules.

mod operator;
mod statement;

use bellows_core::LoadError;

use super::library::Names;
use super::source::{Position, Text};
use super::token::{self, Kind, Token};
use super::tree::{Expression, Form, Function, Signature, Variable};
use super::types::Type;
use super::typing::{self, Mismatch, Typed};

/// These bound the recursion of the parser and of the code generator.
const MAX_NESTING: usize = 200;
const MAX_HEIGHT: usize = 500;
/// Variables in scope at once, which must fit a function's registers.
const MAX_VARIABLES: usize = 200;

/// The words that every version reserves. Any other keyword, such as `floor` or `until`, gives way
/// to a variable or function of that name, so that documents of every age keep their meaning.
const RESERVED: &str = "func var if then else elseif while do set resize to error resumable print true false \
    and or xor div mod not bool int single double sin cos tan asin acos atan ln exp sqr sqrt abs sign length";

/// The signature of every function in a module.
pub fn signatures(text: Text, tokens: &[Token]) -> Result<Vec<Signature>, LoadError> {
    let names = Names::default();
    let starts = tokens.iter().enumerate().filter(|(_, token)| token.text == "func");
    starts.map(|(index, _)| Parser::run(text, &tokens[index + 1..], &names, Parser::signature)).collect()
}

pub fn module(text: Text, tokens: &[Token], names: &Names) -> Result<Vec<Function>, LoadError> {
    Parser::run(text, tokens, names, |parser| {
        let mut functions = Vec::new();
        while parser.peek().kind != Kind::End {
            if !parser.prototype()? {
                parser.expect("func")?;
                functions.push(parser.function()?);
            }
            if parser.peek().kind != Kind::End {
                parser.expect(";")?;
            }
        }
        Ok(functions)
    })
}

/// A list of expressions as the body of a function.
pub fn formula<'a>(
    text: Text<'a>,
    tokens: &'a [Token<'a>],
    names: &'a Names,
    parameters: &[(&'a str, Type)],
    result: Option<Type>,
) -> Result<Function, LoadError> {
    Parser::run(text, tokens, names, |parser| {
        let position = parser.peek().position;
        for &(name, ty) in parameters {
            parser.declare(Token { kind: Kind::Word, text: name, position }, ty)?;
        }
        let body = match result {
            None if parser.peek().kind == Kind::End => Expression::zero(Type::Bool, position),
            None => parser.list(END)?,
            Some(ty) => typing::widen(parser.list(END)?, ty)?,
        };
        Ok(parser.finish(parameters.len(), body, position))
    })
}

/// The text of the last token.
const END: &str = "";

struct Binding<'a> {
    name: &'a str,
    variable: Variable,
    ty: Type,
}

struct Parser<'a> {
    text: Text<'a>,
    /// Never empty, since the end is never consumed.
    tokens: &'a [Token<'a>],
    names: &'a Names,
    /// Innermost last.
    bindings: Vec<Binding<'a>>,
    /// Where the innermost scope starts in `bindings`.
    scope: usize,
    assigned: Vec<bool>,
    nesting: usize,
}

impl<'a> Parser<'a> {
    fn run<T>(
        text: Text<'a>,
        tokens: &'a [Token<'a>],
        names: &'a Names,
        parse: impl FnOnce(&mut Self) -> Result<T, Mismatch>,
    ) -> Result<T, LoadError> {
        let mut parser =
            Self { text, tokens, names, bindings: Vec::new(), scope: 0, assigned: Vec::new(), nesting: 0 };
        parse(&mut parser).map_err(|Mismatch(position, cause)| text.error(position, cause))
    }

    fn peek(&self) -> Token<'a> {
        self.tokens[0]
    }

    fn text_ahead(&self, distance: usize) -> &'a str {
        self.tokens.get(distance).map_or(END, |token| token.text)
    }

    fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        if token.kind != Kind::End {
            self.tokens = &self.tokens[1..];
        }
        token
    }

    fn accept(&mut self, text: &str) -> bool {
        let found = self.peek().text == text;
        if found {
            self.advance();
        }
        found
    }

    fn expected(&self, what: &str) -> Mismatch {
        Mismatch(self.peek().position, format!("expected {what}, found {}", self.peek()))
    }

    fn expect(&mut self, text: &str) -> Result<(), Mismatch> {
        if self.accept(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn is_name(token: Token) -> bool {
        token.kind == Kind::Word && !RESERVED.split(' ').any(|word| word == token.text)
    }

    fn name(&mut self) -> Result<Token<'a>, Mismatch> {
        if Self::is_name(self.peek()) { Ok(self.advance()) } else { Err(self.expected("a name")) }
    }

    fn string(&mut self) -> Result<(String, Position), Mismatch> {
        let content =
            token::string_at(self.text, self.peek().position).filter(|_| self.peek().kind == Kind::String);
        Ok((content.ok_or_else(|| self.expected("a string in quotes"))?, self.advance().position))
    }

    /// A colon and a type.
    fn annotation(&mut self) -> Result<Type, Mismatch> {
        self.expect(":")?;
        let ty = Type::named(self.peek().text)
            .ok_or_else(|| self.expected("a type such as `int` or `floatarray`"))?;
        self.advance();
        Ok(ty)
    }

    fn binding(&self, name: &str) -> Option<&Binding<'a>> {
        self.bindings.iter().rfind(|binding| binding.name == name)
    }

    /// Whether the next word is a variable or the start of a call, whatever else it could be.
    fn next_is_defined(&self) -> bool {
        let name = self.peek().text;
        self.binding(name).is_some() || (self.text_ahead(1) == "(" && self.names.functions.contains_key(name))
    }

    fn declare(&mut self, name: Token<'a>, ty: Type) -> Result<Variable, Mismatch> {
        if self.bindings[self.scope..].iter().any(|binding| binding.name == name.text) {
            return Err(Mismatch(name.position, format!("{name} is already declared in this list")));
        }
        if self.bindings.len() >= MAX_VARIABLES {
            return Err(Mismatch(name.position, format!("more than {MAX_VARIABLES} variables are in scope")));
        }
        let variable = self.assigned.len();
        self.assigned.push(false);
        self.bindings.push(Binding { name: name.text, variable, ty });
        Ok(variable)
    }

    fn scoped<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, self.bindings.len());
        let parsed = parse(self);
        self.bindings.truncate(self.scope);
        self.scope = outer;
        parsed
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Typed) -> Typed {
        if self.nesting == MAX_NESTING {
            return Err(Mismatch(self.peek().position, format!("expressions nest over {MAX_NESTING} deep")));
        }
        self.nesting += 1;
        let parsed = parse(self);
        self.nesting -= 1;
        within_height(parsed?)
    }

    /// What follows `func` or `proto`. It declares the parameters.
    fn signature(&mut self) -> Result<Signature, Mismatch> {
        let name = self.name()?;
        self.expect("(")?;
        let parameters = self.comma_separated(|parser| {
            let (name, ty) = (parser.name()?, parser.annotation()?);
            parser.declare(name, ty).map(|_| ty)
        })?;
        Ok(Signature {
            name: name.text.into(),
            parameters,
            result: self.annotation()?,
            position: name.position,
        })
    }

    /// Items up to and with a closing parenthesis.
    fn comma_separated<T>(
        &mut self,
        item: impl Fn(&mut Self) -> Result<T, Mismatch>,
    ) -> Result<Vec<T>, Mismatch> {
        let mut items = Vec::new();
        while !self.accept(")") {
            if !items.is_empty() && !self.accept(",") {
                return Err(self.expected("`,` or `)`"));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Skips a prototype if one is next. Calls are checked against the function itself.
    fn prototype(&mut self) -> Result<bool, Mismatch> {
        let found =
            self.peek().text == "proto" && self.tokens.get(1).is_some_and(|&name| Self::is_name(name));
        if found {
            self.advance();
            let variables = self.assigned.len();
            self.scoped(Self::signature)?;
            self.assigned.truncate(variables);
        }
        Ok(found)
    }

    fn function(&mut self) -> Result<Function, Mismatch> {
        self.scoped(|parser| {
            let signature = parser.signature()?;
            let body = typing::widen(parser.expression()?, signature.result)?;
            Ok(parser.finish(signature.parameters.len(), body, signature.position))
        })
    }

    fn finish(&mut self, parameters: usize, body: Expression, position: Position) -> Function {
        Function { parameters, assigned: std::mem::take(&mut self.assigned), body, position }
    }

    /// Expressions and declarations with semicolons between them, up to and with `closer`.
    fn list(&mut self, closer: &str) -> Typed {
        self.scoped(|parser| {
            let mut items = Vec::new();
            while items.is_empty() || !parser.accept(closer) {
                if parser.accept("var") {
                    items.push(parser.declaration()?);
                } else if !parser.prototype()? {
                    items.push(parser.expression()?);
                }
                if !parser.accept(";") && parser.peek().text != closer {
                    let ending = if closer == END { "the end".into() } else { format!("`{closer}`") };
                    return Err(parser.expected(&format!("an operator, `;` or {ending}")));
                }
            }
            Ok(typing::sequence(items))
        })
    }

    /// What follows `var`.
    fn declaration(&mut self) -> Typed {
        let (name, ty) = (self.name()?, self.annotation()?);
        let at = self.peek().position;
        let value = if self.accept("(") {
            let length = self.expression()?;
            self.expect(")")?;
            typing::new_array(ty, length, at)?
        } else {
            self.expect("=")?;
            typing::widen(self.expression()?, ty)?
        };
        Ok(Expression::new(Form::Declare(self.declare(name, ty)?), [value], ty, name.position))
    }
}

fn within_height(expression: Expression) -> Typed {
    if expression.height > MAX_HEIGHT {
        let cause =
            format!("an expression has over {MAX_HEIGHT} operations in a row; split it up with variables");
        return Err(Mismatch(expression.position, cause));
    }
    Ok(expression)
}
