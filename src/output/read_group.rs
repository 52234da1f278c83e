//! The `@RG` header line.

/// A read group whose line is valid in a header, and whose ID is valid in a tag.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadGroup {
    line: String,
    id: String,
}

impl ReadGroup {
    /// Checks a line whose fields are separated by real tabs or by `\t`.
    pub fn parse(line: &str) -> Result<ReadGroup, String> {
        const EXAMPLE: &str = r"as in '@RG\tID:run1\tSM:sample1' (keep the quotes)";
        let line = line.replace(r"\t", "\t").trim_end_matches(['\t', '\r', '\n']).to_owned();
        let Some(fields) = line.strip_prefix("@RG\t") else {
            return Err(format!("a read group begins with @RG and a tab, {EXAMPLE}"));
        };
        let mut seen: Vec<(&str, &str)> = Vec::new();
        for field in fields.split('\t') {
            let (tag, value) = split_field(field)?;
            if seen.iter().any(|&(earlier, _)| earlier == tag) {
                return Err(format!("the read group has {tag} twice"));
            }
            seen.push((tag, value));
        }
        let Some(&(_, id)) = seen.iter().find(|&&(tag, _)| tag == "ID") else {
            return Err(format!("a read group needs an ID, {EXAMPLE}"));
        };
        Ok(Self { id: id.to_owned(), line })
    }

    /// The line, with real tabs and no line end.
    pub fn line(&self) -> &str {
        &self.line
    }

    /// The value of `LB`.
    pub fn library(&self) -> Option<&str> {
        super::header::field(&self.line, "LB")
    }

    pub fn id(&self) -> &str {
        &self.id
    }
}

fn split_field(field: &str) -> Result<(&str, &str), String> {
    let is_tag = |tag: &str| match tag.as_bytes() {
        [first, second] => first.is_ascii_alphabetic() && second.is_ascii_alphanumeric(),
        _ => false,
    };
    let parts = field.split_once(':').filter(|&(tag, value)| is_tag(tag) && !value.is_empty());
    let Some((tag, value)) = parts else {
        return Err(format!("the read group's field {field:?} is not of the form XX:value"));
    };
    // SAM allows more than ASCII in the description alone.
    match value.chars().find(|c| c.is_control() || !(c.is_ascii() || tag == "DS")) {
        Some(bad) => Err(format!("the read group's {tag} holds {bad:?}, which SAM forbids there")),
        None => Ok((tag, value)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tabs_may_be_real_or_spelt_out() {
        let group = ReadGroup::parse("@RG\\tSM:a b\tID:run:1\\tDS:größer\n").unwrap();
        assert_eq!((group.line(), group.id()), ("@RG\tSM:a b\tID:run:1\tDS:größer", "run:1"));
    }

    #[test]
    fn a_line_that_would_break_the_header_is_refused() {
        for (line, cause) in [
            ("", "begins with @RG"),
            ("@RGtID:a", "begins with @RG"),
            ("@RG ID:a", "begins with @RG"),
            ("@RG\tSM:a", "needs an ID"),
            ("@RG\tID:", "XX:value"),
            ("@RG\tID:a\t\tSM:b", "XX:value"),
            ("@RG\tID:a\tsample:b", "XX:value"),
            ("@RG\tID:a\tID:b", "twice"),
            ("@RG\tID:a\n@SQ\tSN:x", "forbids"),
            ("@RG\tID:é", "forbids"),
        ] {
            assert!(ReadGroup::parse(line).unwrap_err().contains(cause), "{line:?}");
        }
    }
}
