"""The course as files: working folders, sheets, releases, grades, slides and the site."""
