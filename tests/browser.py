"""Opens a results folder's report in Chromium, and prints what a reader would meet there as JSON.

Usage: python browser.py DIR. It leaves desktop.png, phone.png and print.pdf in DIR.
"""

import json
import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

LOOK = """() => {
  const touch = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2;
  const faults = [];
  document.querySelectorAll('details').forEach(fold => { fold.open = true; });
  for (const svg of document.querySelectorAll('figure > svg')) {
    const frame = svg.getBoundingClientRect();
    const labels = [...svg.querySelectorAll('text')].filter(text => text.textContent)
      .map(text => [text.textContent, text.getBoundingClientRect()]);
    labels.forEach(([name, box], index) => {
      const outside = box.left < frame.left - 1 || box.right > frame.right + 1 || box.top < frame.top - 2;
      if (outside) faults.push(`cut off: ${name}`);
      labels.slice(index + 1).filter(([, other]) => touch(box, other))
        .forEach(([other]) => faults.push(`${name} on ${other}`));
    });
  }
  if (document.documentElement.scrollWidth > innerWidth) faults.push('the page scrolls sideways');
  const cells = table => [...table.tBodies[0].rows].map(row => [...row.cells].map(cell => cell.textContent));
  return {
    faults,
    decision: document.querySelector('.decision').innerText,
    tables: Object.fromEntries([...document.querySelectorAll('table')].filter(table => table.offsetParent)
      .map(table => [table.caption.textContent, cells(table)])),
    figures: [...document.querySelectorAll('figcaption b')].map(title => title.textContent),
    injected: document.querySelectorAll('script, img, marquee').length,
  };
}"""


def main(folder):
    trouble = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        url = (folder / "report.html").as_uri()
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.on("request", lambda request: request.url == url or trouble.append(request.url))
        page.goto(url)
        page.emulate_media(media="print")
        hidden = page.evaluate("[...document.querySelectorAll('.folded')].filter(part => !part.offsetParent).length")
        trouble += ["a folded part does not print"] * hidden
        page.emulate_media(media="null")
        # What the top of the page says at each threshold, ending at the study's own.
        moved = {}
        for label in page.locator("label:not(.stated)").all() + page.locator("label.stated").all():
            label.click()
            moved[label.inner_text()] = page.locator(".decision:visible").inner_text()
        for name, width in ("phone", 390), ("desktop", 1200):
            page.set_viewport_size({"width": width, "height": 900})
            seen = page.evaluate(LOOK)
            trouble += seen.pop("faults")
            page.screenshot(path=folder / f"{name}.png", full_page=True)
        page.pdf(path=folder / "print.pdf", format="A4")
    print(json.dumps({**seen, "moved": moved, "trouble": trouble}))


main(Path(sys.argv[1]).resolve())
