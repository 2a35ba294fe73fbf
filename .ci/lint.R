# Lints every R file that git knows, and fails if there is anything to say.
files <- system2("git", c("ls-files", shQuote("*.R")), stdout = TRUE)
linters <- lintr::linters_with_defaults(
  line_length_linter = lintr::line_length_linter(120),
  # The glue's files are joined before they run, so each uses names from the others.
  object_usage_linter = NULL,
  cyclocomp_linter = lintr::cyclocomp_linter(30)
)
lints <- unlist(lapply(files, lintr::lint, linters = linters), recursive = FALSE)
for (lint in lints) print(lint)
quit(status = as.integer(length(files) == 0 || length(lints) > 0))
