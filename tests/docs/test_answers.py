"""Each GraphQL example in the manual is followed by its real answer. `make docs` writes those."""

import asyncio
import json
import re
import shutil
import textwrap
from functools import partial

import pytest

from hub.app.demo.clock import DemoClock
from hub.app.demo.running import ALL_DAY, fill, starting_in_the_past
from hub.app.hub import open_hub
from hub.app.settings import Settings
from tests.support.manual import ELIDED, assert_current, pages_with
from tests.support.running import Api
from tests.support.streams import over_sse

# An example runs as the admin, unless its step begins "As `name`".
EXAMPLE = re.compile(
    r"(?P<asked>(?:As `(?P<user>\w+)`[^`]*?)?^(?P<indent> *)```graphql\n(?P<query>.*?)```\n)"
    r"(?:\n *```json\n.*?```\n)?",
    re.DOTALL | re.MULTILINE,
)
ITEMS_SHOWN, LONGEST_TEXT, WIDTH = 2, 110, 100
# They differ from run to run.
RANDOM = {"secret", "sha256", "documentNumber"}


def shortened(value):
    if isinstance(value, dict):
        return {key: ELIDED if key in RANDOM else shortened(each) for key, each in value.items()}
    if isinstance(value, list):
        return [*map(shortened, value[:ITEMS_SHOWN]), *[ELIDED] * (len(value) > ITEMS_SHOWN)]
    return ELIDED if isinstance(value, str) and len(value) > LONGEST_TEXT else value


def laid_out(value, depth=0):
    """JSON, with each part on one line if it fits."""
    line = json.dumps(value, ensure_ascii=False)
    if len(line) + 2 * depth <= WIDTH or not isinstance(value, dict | list):
        return line
    if isinstance(value, dict) and len(value) == 1:
        ((key, only),) = value.items()
        return f'{{"{key}": {laid_out(only, depth)}}}'
    if isinstance(value, dict):
        parts = [f'"{key}": {laid_out(each, depth + 1)}' for key, each in value.items()]
    else:
        parts = [laid_out(each, depth + 1) for each in value]
    lines = [parts[0]]
    for part in parts[1:]:
        if "\n" in lines[-1] + part or len(lines[-1] + part) + 2 * depth > WIDTH - 4:
            lines.append(part)
        else:
            lines[-1] += f", {part}"
    return "\n".join([line[0], textwrap.indent(",\n".join(lines), "  "), line[-1]])


def answer_to(api, query):
    if subscription := re.fullmatch(r"\s*subscription \{ ((\w+).*) \}\s*", query, re.DOTALL):
        with over_sse(api, subscription[1]) as events:
            answer = {"data": {subscription[2]: next(events)}}
        assert isinstance(answer["data"][subscription[2]], dict), answer
        return answer
    answer = api.raw(query)
    assert "errors" not in answer, (query, answer)
    return answer


def with_answer(hub, keys, example):
    answer = answer_to(Api(hub, keys[example["user"]]), example["query"])
    block = f"```json\n{laid_out(shortened(answer))}\n```\n"
    return f"{example['asked']}\n{textwrap.indent(block, example['indent'])}"


@pytest.mark.slow
@pytest.mark.parametrize("engine_name", ["duckdb"])
def test_the_examples_show_their_answers(start_hub, clock, tmp_path):
    demo_clock = starting_in_the_past(DemoClock(clock))
    settings = Settings(data=tmp_path / "demo", board_session=ALL_DAY)

    async def filled():
        """Before it serves, as `refhub demo` does, so that no job runs at a moment of its own."""
        async with open_hub(settings, demo_clock) as hub:
            return (await fill(hub, demo_clock)).keys

    keys = asyncio.run(filled())
    demo = start_hub(clock=demo_clock, board_session=ALL_DAY, data=settings.data)
    keys[None] = demo.admin.key
    # A reader may start at any page, so none may lean on another's changes.
    for page in pages_with("graphql"):
        text, hub = page.read_text(), demo
        if re.search(r"```graphql\s+mutation", text):
            copy = shutil.copytree(demo.settings.data, tmp_path / page.stem)
            hub = start_hub(clock=demo_clock, board_session=ALL_DAY, data=copy)
        answered, count = EXAMPLE.subn(partial(with_answer, hub, keys), text)
        assert count == text.count("```graphql")
        assert_current(page, answered)
        if hub is not demo:
            hub.stop()
