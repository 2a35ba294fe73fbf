# Serves a user's model function to a Calibrant worker. Requests are R literals, and replies are JSON lines.
# It lives in an environment of its own, so the model may redefine or remove whatever it likes.
local(envir = new.env(parent = baseenv()), {
  # Batch jobs often start in the C locale, where R would mangle names with accents.
  for (locale in c("C.UTF-8", "en_US.UTF-8")) {
    if (!l10n_info()[["UTF-8"]]) suppressWarnings(Sys.setlocale("LC_CTYPE", locale))
  }
  options(warn = 1)
  notices <- character()

  # The order of a factor's levels follows the locale, and batch jobs often have another than their user. So every
  # worker sorts as R does on a desktop: by the dictionary, and not with all capitals first.
  sorts_by_dictionary <- function() identical(sort(c("c", "B", "a")), c("a", "B", "c"))
  suppressWarnings(Sys.setlocale("LC_COLLATE", "en_US.UTF-8"))
  if (capabilities("ICU")) icuSetCollate(locale = "en_US")
  if (!sorts_by_dictionary()) {
    notices <- paste(
      "This R sorts capitals before small letters, so the levels of a factor may be in another order than on your own",
      "machine. Give `levels` to factor(), or install the locale en_US.UTF-8."
    )
  }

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
    if (is.null(table[["strategy"]]) && nrow(table) > 1 && is.character(attr(table, "row.names"))) {
      table[["strategy"]] <- rownames(table)
    }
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
        if (length(asked_in_vain)) {
          unset <- paste(asked_in_vain, collapse = "`, `")
          message <- paste0(message, " (the model asked for `", unset, "`, which this step does not set)")
        }
        if (!inherits(error, "bad_result")) {
          if (length(lines) > 40) lines <- c(lines[1:20], "...", lines[length(lines) - 19:0])
          message <- paste(c(paste("Error:", message), if (length(lines)) "Traceback:", sprintf("  %s", lines)), collapse = "\n")
        }
        paste0("\"", key, "\": ", json_text(message))
      }
    )
  }

  # Whether some code passes `argument` to set.seed() or one of its kin.
  seeds_with <- function(code, argument) {
    if (!is.call(code)) return(FALSE)
    is_seeding <- grepl("seed", paste(deparse(code[[1]]), collapse = ""), ignore.case = TRUE)
    parts <- Filter(is.call, as.list(code))
    (is_seeding && argument %in% all.vars(code)) || any(vapply(parts, seeds_with, NA, argument))
  }

  # The call that gives the seed to the argument which is meant for it, and lets any other keep its default.
  call_of <- function(model) {
    all <- formals(args(model))
    later <- names(all)[-1]
    second <- later[1]
    in_order <- quote(model(parameters, seed))
    named <- c(
      intersect(later, "seed"), grep("^(s|sd|rs|rng|random.?state)$", second, ignore.case = TRUE, value = TRUE),
      grep("seed", later, ignore.case = TRUE, value = TRUE)
    )[1]
    if (identical(names(all)[1], "...") || identical(named, second) && !is.na(named)) return(in_order)
    if (!is.na(named)) return(structure(in_order, names = c("", "", named)))
    if (is.na(second)) return(quote(model(parameters)))
    if (second == "..." || seeds_with(body(model), second)) return(in_order)
    if (!identical(all[[2]], quote(expr = ))) return(quote(model(parameters)))
    if (second %in% all.vars(body(model))) {
      notices <<- c(notices, paste0(
        "The model's second argument, `", second, "`, is given the seed. If it is not meant for that, give it a ",
        "default, or make it a parameter. If it is, call it `seed`."
      ))
    }
    in_order
  }

  # `$` gives `cost_drug` for a `cost` that is not there. A class with an exact `$` prevents that, but is slower, so the
  # parameters get it only if the model's files have a name after `$` that could be completed to one of theirs.
  after_dollar <- local({
    files <- list.files(pattern = "[.][Rr]$", recursive = TRUE)
    lines <- unlist(lapply(files, readLines, warn = FALSE))
    found <- regmatches(lines, gregexpr("[$][ ]*([`\"'][^`\"']+|[[:alnum:]._]+)", lines, useBytes = TRUE))
    unique(sub("^[$][ ]*[`\"']?", "", unlist(found), useBytes = TRUE))
  })
  asked_in_vain <- character()
  registerS3method("$", "calibrant_parameters", function(x, name) {
    value <- .subset2(x, name)
    if (is.null(value)) asked_in_vain <<- union(asked_in_vain, name)
    value
  }, envir = baseenv())
  guarded_names <- NULL
  needs_guard <- FALSE
  guarded <- function(parameters) {
    if (!identical(names(parameters), guarded_names)) {
      guarded_names <<- names(parameters)
      is_start <- function(start) any(startsWith(as.character(guarded_names), start))
      needs_guard <<- any(vapply(setdiff(after_dollar, guarded_names), is_start, NA))
    }
    if (needs_guard) structure(parameters, class = c("calibrant_parameters", "list")) else parameters
  }

  namespaces <- 0
  json_environment <- function() {
    loaded <- loadedNamespaces()
    if (length(loaded) == namespaces) return("")
    namespaces <<- length(loaded)
    versions <- vapply(loaded, function(name) unname(as.character(getNamespaceVersion(name))), "")
    own <- versions[versions != as.character(getRversion())]
    paste0(
      ", \"environment\": {\"interpreter\": ", json_text(paste("R", getRversion())),
      ", \"packages\": {", if (length(own)) paste0(json_text(names(own)), ":", json_text(own), collapse = ","),
      "}, \"warnings\": [", if (length(notices)) paste(json_text(notices), collapse = ","), "]}"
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
    model_call <- call_of(model)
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
    parameters <- guarded(structure(request[[3]], names = request[[4]]))
    asked_in_vain <- character()
    if (!identical(RNGkind(), kinds)) suppressWarnings(RNGkind(kinds[1], kinds[2], kinds[3]))
    set.seed(seed)
    answer <- attempt(key = "error", entry = "model(parameters", {
      result <- eval(model_call)
      json_outputs(named_numbers(result))
    })
    reply(paste0("\"id\": ", request[[1]], ", ", answer, json_environment()))
  }
})
