# Serves a user's model function to a Calibrant worker. Requests are R literals, and replies are JSON lines.
# It lives in an environment of its own, so the model may redefine or remove whatever it likes.
local(envir = new.env(parent = baseenv()), {
  # Batch jobs often start in the C locale, where R would mangle names with accents.
  for (locale in c("C.UTF-8", "en_US.UTF-8")) {
    if (!l10n_info()[["UTF-8"]]) suppressWarnings(Sys.setlocale("LC_CTYPE", locale))
  }
  options(warn = 1)

  json_text <- function(text) {
    text <- gsub("([\"\\\\])", "\\\\\\1", iconv(enc2utf8(text), "UTF-8", "UTF-8", sub = "?"))
    paste0("\"", gsub("[\001-\037]", " ", gsub("\n", "\\n", text, fixed = TRUE)), "\"")
  }

  reply <- function(members) {
    while (sink.number() > 0) sink()
    writeLines(paste0("\n\001calibrant {", members, "}"), useBytes = TRUE)
    flush(stdout())
  }

  refuse <- function(...) stop(structure(class = c("bad_result", "error", "condition"), list(message = paste0(...))))

  table_numbers <- function(table) {
    fixed <- tolower(names(table)) %in% c("strategy", "cost", "effect")
    names(table)[fixed] <- tolower(names(table)[fixed])
    if (is.null(table[["strategy"]])) {
      if (nrow(table) == 1) return(as.list(table))
      refuse("a data frame of results needs the columns strategy, cost and effect")
    }
    columns <- as.list(table)[names(table) != "strategy"]
    lapply(columns, function(column) structure(column, names = as.character(table[["strategy"]])))
  }

  # Nested names are joined with dots, and an unnamed vector gives name.1, name.2 and so on.
  flatten <- function(value, name) {
    if (is.null(value)) value <- NA
    if (!is.list(value) && !is.numeric(value) && !is.logical(value)) {
      refuse("the output `", name, "` is of class ", class(value)[1], ", not a number")
    }
    if (length(value) == 0) return(NULL)
    # Arithmetic on a named vector leaves stray names on single numbers, so those are dropped.
    if (!is.list(value) && length(value) == 1) return(structure(as.numeric(value), names = name))
    parts <- paste(name, if (is.null(names(value))) seq_along(value) else names(value), sep = ".")
    if (is.list(value)) flatten_all(value, parts) else structure(as.numeric(value), names = parts)
  }

  flatten_all <- function(values, names) unlist(unname(Map(flatten, values, names)))

  named_numbers <- function(result) {
    if (is.data.frame(result)) result <- lapply(table_numbers(result), function(c) if (is.null(names(c))) c else as.list(c))
    if (is.null(names(result)) || anyNA(names(result)) || any(names(result) == "")) {
      refuse("the model must return named numbers, such as c(cost.usual = 100, effect.usual = 8)")
    }
    if (is.numeric(result)) result else flatten_all(as.list(result), names(result))
  }

  known_names <- NULL
  keys <- NULL
  json_outputs <- function(numbers) {
    if (!identical(names(numbers), known_names)) {
      known_names <<- names(numbers)
      keys <<- json_text(known_names)
    }
    text <- sprintf("%.16e", as.numeric(numbers))
    text[!is.finite(numbers)] <- "null"
    paste0("\"outputs\": {", paste0(keys, ":", text, collapse = ",", recycle0 = TRUE), "}")
  }

  # Returns `code`'s value, or a JSON member `key` with the error and the model's own calls.
  attempt <- function(code, key, entry) {
    calls <- NULL
    tryCatch(
      withCallingHandlers(code, error = function(error) calls <<- sys.calls()),
      error = function(error) {
        lines <- vapply(calls, function(call) substr(deparse(call, nlines = 1)[1], 1, 200), "")
        lines <- lines[cumsum(startsWith(lines, entry)) > 0]
        lines <- lines[cumsum(grepl("^(\\.handleSimpleError|\\(function \\(error\\))", lines)) == 0]
        message <- conditionMessage(error)
        if (!inherits(error, "bad_result")) {
          if (length(lines) > 40) lines <- c(lines[1:20], "...", lines[length(lines) - 19:0])
          message <- paste(c(paste("Error:", message), if (length(lines)) "Traceback:", sprintf("  %s", lines)), collapse = "\n")
        }
        paste0("\"", key, "\": ", json_text(message))
      }
    )
  }

  script <- Sys.getenv("CALIBRANT_SCRIPT")
  name <- Sys.getenv("CALIBRANT_FUNCTION")
  model <- NULL
  set.seed(0)
  loaded <- attempt(key = "broken", entry = "eval(statement", {
    lines <- readLines(script, warn = FALSE)
    lines <- if (all(validUTF8(lines))) sub("^\ufeff", "", lines) else iconv(lines, "CP1252", "UTF-8", sub = "?")
    for (statement in parse(text = lines, srcfile = script, keep.source = FALSE)) eval(statement, globalenv())
    model <- get0(name, globalenv(), mode = "function", inherits = FALSE)
    if (is.null(model)) refuse("it has no function `", name, "(parameters, seed)`; `function` under [model] names it")
    "\"ready\": true"
  })
  reply(loaded)

  kinds <- RNGkind()
  requests <- file("stdin", open = "r")
  while (!is.null(model)) {
    # closeAllConnections() in the model closes this one too.
    if (!identical(tryCatch(summary(requests)$description, error = function(error) ""), "stdin")) {
      requests <- file("stdin", open = "r")
    }
    line <- readLines(requests, n = 1)
    if (length(line) == 0) break
    request <- eval(str2lang(line), baseenv())
    seed <- request[[2]]
    parameters <- structure(request[[3]], names = request[[4]])
    if (!identical(RNGkind(), kinds)) suppressWarnings(RNGkind(kinds[1], kinds[2], kinds[3]))
    set.seed(seed)
    answer <- attempt(key = "error", entry = "model(parameters, seed)", {
      result <- model(parameters, seed)
      json_outputs(named_numbers(result))
    })
    reply(paste0("\"id\": ", request[[1]], ", ", answer))
  }
})
