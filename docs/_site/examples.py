"""A MkDocs hook: each file in examples/ becomes a page, so links to it work in the site too."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

_EXAMPLES = Path(__file__).parents[2] / "examples"
_LANGUAGES = {".py": "python", ".toml": "toml"}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for path in sorted(_EXAMPLES.iterdir()):
        if language := _LANGUAGES.get(path.suffix):
            name, code = f"examples/{path.name}", path.read_text(encoding="utf-8")
            page = f"# {name}\n\n````{language}\n{code}````\n"
            files.append(File.generated(config, f"{name}.md", content=page))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    return re.sub(r"\]\(((?:\.\./)*)\.\./(examples/[^)]+)\)", r"](\1\2.md)", markdown)
