"""Opens reports from the disk in headless Chromium."""

import os
import shutil
from contextlib import contextmanager

import numpy as np
import pytest

PROGRAMS = ("chromium", "chromium-browser", "google-chrome")
# Keeps what the page hands to the loudspeaker, and when it is to start.
LISTENER = """
window.played = [];
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (when) {
  played.push({ when, samples: this.buffer.getChannelData(0) });
  start.call(this, when);
};
"""


@contextmanager
def chromium():
    program = next(filter(None, map(shutil.which, PROGRAMS)), None)
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@contextmanager
def watched_page(browser, folder):
    """On leaving, checks that nothing was logged, and nothing asked for outside `folder`."""
    page = browser.new_page(viewport={"width": 1200, "height": 800})
    page.problems, requests = [], []
    page.add_init_script(LISTENER)
    page.on("console", lambda message: page.problems.append(message.text))
    page.on("pageerror", lambda error: page.problems.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    yield page
    page.close()
    assert page.problems == []
    assert requests and [url for url in requests if not url.startswith(folder.as_uri())] == []


def span(page):
    """The seconds in view, once they are drawn."""
    page.wait_for_selector("#figure[aria-busy=false]")
    first, _, last, *_ = page.inner_text("#span").split()
    return float(first), float(last)


def play(page, key):
    """Plays to the end. Returns the samples, and the silences between the pieces in samples."""
    page.evaluate("played.length = 0")
    page.keyboard.press(key)
    page.wait_for_function(
        "() => played.length && !document.querySelector('.play[aria-pressed=true]')"
    )
    pieces = page.evaluate("played.map(({ when, samples }) => [when, Array.from(samples)])")
    starts, sounds = zip(*pieces, strict=True)
    return np.concatenate(sounds), 16000 * np.diff(starts) - [len(sound) for sound in sounds[:-1]]
