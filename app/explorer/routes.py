"""Turns a request into a page, a workbook or a saved change."""

import asyncio
from base64 import b64encode
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from hashlib import sha256
from io import BytesIO
from urllib.parse import parse_qsl

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, RedirectResponse, Response
from starlette.routing import Route

from muster.explorer.controls import Block, tables_in
from muster.explorer.pages import data, experience, member, questions, rates, runs, tables
from muster.explorer.visit import Visit
from muster.explorer.workspace import Workspace
from muster.flows.redaction import redacted
from muster.project.errors import MusterError
from muster.reports.exhibits import Exhibit, Notice
from muster.reports.files import templates
from muster.reports.workbook import Book, write_exhibit

_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_PRIVATE = {"Cache-Control": "no-store", "Referrer-Policy": "same-origin", "X-Content-Type-Options": "nosniff"}


@dataclass(frozen=True)
class Page:
    tab: str
    show: Callable[[Visit], Iterable[Block]]
    act: Callable[[Visit], tuple[str, str]] | None = None  # on a post; gives where to go, and what to say there
    of_any_release: bool = False


PAGES = {
    "/": Page("Results", runs.key_results),
    "/data": Page("Data", data.overview),
    "/data/match": Page("Data", data.mismatches),
    "/data/findings": Page("Data", data.findings),
    "/data/movements": Page("Data", data.movements),
    "/questions": Page("Questions", questions.show, questions.answer),
    "/experience": Page("Experience", experience.show),
    "/experience/members": Page("Experience", experience.members),
    "/rates": Page("Set rates", rates.show, rates.edit),
    "/member": Page("A member", member.show, member.find, of_any_release=True),
    "/runs": Page("Runs", runs.compare, of_any_release=True),
    "/tables": Page("All tables", tables.show, of_any_release=True),
}
_TABS = {page.tab: path for path, page in PAGES.items() if path.count("/") == 1}


class Site:
    """Requests are answered one at a time, on a thread that alone reads the warehouse."""

    def __init__(self, workspace: Workspace, token: str) -> None:
        self._workspace, self._token, self._to_say = workspace, token, list[Notice]()
        self._templates, self._worker = templates("muster.explorer"), ThreadPoolExecutor(1)
        self._script = self._templates.get_template("explorer.js").render()
        self._policy = (
            f"default-src 'none'; script-src 'sha256-{b64encode(sha256(self._script.encode()).digest()).decode()}'; "
            "style-src 'unsafe-inline'; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
        )
        self.app = Starlette(
            routes=[Route(path, self._handle, methods=["GET", *["POST"] * bool(p.act)]) for path, p in PAGES.items()]
        )
        self._worker.submit(self._warm_up).result()

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)
        self._workspace.close()

    def _warm_up(self) -> None:
        """The first proposal reads every mortality table. Its page will say why, if it cannot be made."""
        with suppress(Exception):
            self._workspace.run(None).workbench.outcome()

    async def _handle(self, request: Request) -> Response:
        body = (await request.body()).decode(errors="replace") if request.method == "POST" else None
        path, asked = request.url.path, dict(request.query_params)
        work = redacted("The explorer", lambda: self._respond(path, asked, body))
        try:
            response = await asyncio.wrap_future(self._worker.submit(work))
        except MusterError as error:
            response = PlainTextResponse(str(error), 400)
        response.headers.update(_PRIVATE | {"Content-Security-Policy": self._policy})
        return response

    def _respond(self, path: str, asked: dict[str, str], body: str | None) -> Response:
        page, run = PAGES[path], self._workspace.run(asked.get("run"))
        asked = {name: value for name, value in asked.items() if name not in ("token", "run")}
        visit, said, self._to_say = Visit(self._workspace, run, self._token, path, asked), self._to_say, []
        blocks, status = list[Block](), 200
        try:
            if not page.of_any_release:
                run.require_this_release()
            if page.act and body is not None:
                visit = replace(visit, posted=dict(parse_qsl(body, keep_blank_values=True)))
                try:
                    address, message = page.act(visit)
                except MusterError as error:  # the page is shown again, with all that was typed
                    said, status = _as_notices(error), 422
                else:
                    self._to_say = [Notice(message, "done")] * bool(message)
                    return RedirectResponse(address, 303)
            for block in page.show(visit):
                blocks.append(block)  # what comes before an error is still shown
        except MusterError as error:
            blocks, status = [*blocks, *_as_notices(error)], 422
        exhibits = tables_in(blocks)
        if (wanted := visit.whole_number("download")) is not None and wanted < len(exhibits):
            return _as_workbook(exhibits[wanted])
        html = self._templates.get_template("explorer.html").render(
            visit=visit,
            tabs=_TABS,
            tab=page.tab,
            blocks=[*said, *blocks],
            script=self._script,
            downloads={id(exhibit): visit.again(download=n, page=None) for n, exhibit in enumerate(exhibits)},
            identity=id,
        )
        return HTMLResponse(html, status)


def _as_notices(error: MusterError) -> list[Notice]:
    return [Notice(str(problem)) for problem in error.problems]


def _as_workbook(exhibit: Exhibit) -> Response:
    with Book(made := BytesIO()) as book:
        sheet = book.sheet(exhibit.title)
        sheet.set_column(0, len(exhibit.columns), 17)
        sheet.freeze_panes(2, 0)
        write_exhibit(book, sheet, 0, exhibit)
    return Response(made.getvalue(), 200, {"Content-Disposition": 'attachment; filename="muster.xlsx"'}, _WORKBOOK)
