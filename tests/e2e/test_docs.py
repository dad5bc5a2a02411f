"""The README's commands work as they are printed, and the pages' links lead somewhere."""

import os
import re
import subprocess

from conftest import BUILD, ROOT

SET_UP = "runs/quickstart", "tests/run"  # these build the project, and one of them is running


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def test_the_readmes_commands_work(stepwell, tmp_path):
    readme = (ROOT / "README.md").read_text()
    (tmp_path / "build").symlink_to(BUILD)
    (tmp_path / "runs").symlink_to(ROOT / "runs")
    front, fingering = blocks(readme, "yaml")
    (tmp_path / "front.yaml").write_text(front)
    assert "p: by conjugate gradients" in stepwell.command("check", stepwell.case(fingering)).stdout
    assert all(os.access(ROOT / script, os.X_OK) and script in readme for script in SET_UP)
    commands = [line for block in blocks(readme, "sh") for line in block.splitlines() if not line.startswith(SET_UP)]
    script = "\n".join(commands)
    subprocess.run(
        [ROOT / "tests/launch", "1", "bash", "-exc", script], cwd=tmp_path, env=stepwell.environment, check=True
    )
    assert (tmp_path / "out/ks/plot.png").exists()
    assert '"time": 20' in (tmp_path / "out/front/summary.json").read_text()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere_and_every_page_is_listed():
    pages = sorted((ROOT / "docs").glob("*.md"))
    broken = []
    for page in [ROOT / "README.md", *pages]:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []
    assert [page.name for page in pages if f"docs/{page.name}" not in (ROOT / "README.md").read_text()] == []
