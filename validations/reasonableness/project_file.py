"""What is doubtful in the text of the project file itself."""

from collections.abc import Iterator

from muster.project.model import FILE_NAME, TODO, Project, undecided_lines
from muster.project.notices import Notice, warning
from muster.project.yaml_file import decoded


def unfinished_or_garbled(project: Project) -> Iterator[Notice]:
    if lines := undecided_lines(project.folder / FILE_NAME):
        yield warning("data", f"{FILE_NAME} still has guesses marked {TODO}, on lines {', '.join(map(str, lines))}.")
    for name in (name for name in (FILE_NAME, *project.include) if decoded(project.path(name), name)[1]):
        yield warning(
            "data", f"{name} is not UTF-8, so it was read as Windows-1252 and may be garbled. Save it as UTF-8."
        )
