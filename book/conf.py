"""Sphinx's settings for the book. `sppcore.compendium.book` holds the reading order, and runs Sphinx.

The pages are written for JupyterLab and GitHub, so the hooks below adapt their links, formulas and captions.
"""

import atexit
import gc
import inspect
import json
import re
import shutil
import sys
from html import escape
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from docutils import nodes
from latex2mathml.converter import convert

import sppcore

REPOSITORY = ""  # the project's public address. If there is one, every page links to it

ROOT = Path(__file__).resolve().parents[1]
CAPTION = re.compile(r"Figure( \d+)?\.\s+")
# An optional part of jsonschema, which the book does not use and which takes seconds to import.
sys.modules.setdefault("rfc3987_syntax", None)
gc.set_threshold(100_000)  # else Python spends seconds on looking for garbage in the pages' trees
atexit.register(gc.freeze)

project = html_title = "sppcore"
author = "the sppcore developers"
release = sppcore.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
suppress_warnings = ["myst.header", "misc.highlighting_failure"]

nb_execution_mode = "off"
nb_merge_streams = True
nb_render_markdown_format = "myst"
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"
myst_enable_extensions = ["dollarmath", "html_image"]
myst_dmath_double_inline = True
myst_all_links_external = True  # left as written, for `point_links_at_pages`

default_role = "py:obj"
autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
napoleon_use_ivar = True
napoleon_use_param = False  # else arguments that share a description each get a copy of it
toc_object_entries_show_parents = "hide"

html_theme = "sphinx_book_theme"
html_theme_options = {
    "navbar_persistent": [],  # else a second search button gets a bar of its own
    "use_download_button": False,
    "use_fullscreen_button": False,
    "footer_content_items": [],
    "icon_links": [{"name": "Repository", "url": REPOSITORY, "icon": "fa-solid fa-code-branch"}] if REPOSITORY else [],
}
html_context = {"default_mode": "auto"}  # light or dark, as the device is
html_static_path = ["style.css", "book.js"]
html_css_files = ["style.css"]
html_js_files = ["book.js"]
html_math_renderer = "mathml"
html_copy_source = html_use_index = html_domain_indices = False


def name_headings(app, document):
    """Give each heading the anchor that JupyterLab gives it in a notebook, or GitHub in a Markdown file."""
    for section in document.findall(nodes.section):
        anchor = section[0].astext().replace(" ", "-")
        if not app.env.docname.startswith("notebooks/"):
            anchor = re.sub(r"[^\w-]", "", anchor.lower())
        if anchor not in document.ids:
            section["ids"].append(anchor)
            document.ids[anchor] = section


def point_links_at_pages(app, document, name):
    """A link to a notebook or a doc leads to its page. Any other file of the project is copied into the site."""
    for link in list(document.findall(nodes.reference)):
        address = urlsplit(link.get("refuri", ""))
        target = ((ROOT / name).parent / unquote(address.path)).resolve()
        if address.scheme or not address.path or not target.is_relative_to(ROOT):
            continue
        path = target.relative_to(ROOT)
        page = "index" if path == Path("README.md") else path.with_suffix("").as_posix()
        if target.is_dir():  # a site has no page for a folder
            link.replace_self(nodes.inline("", "", *link.children))
        elif target.is_file() and page in app.env.found_docs:
            link["refuri"] = address._replace(path=app.builder.get_relative_uri(name, page)).geturl() or "#"
        elif target.is_file():
            (app.outdir / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(target, app.outdir / path)


def caption_figures(app, document, name):
    """A paragraph "Figure. ..." after a cell moves under its last image, and its first sentence is the alt text."""
    for cell in _cells(document):
        images, paragraph = list(cell.findall(nodes.image)), cell.next_node(descend=False, siblings=True)
        if not (images and isinstance(paragraph, nodes.paragraph) and CAPTION.match(paragraph.astext())):
            continue
        words = "".join(text for text in paragraph.findall(nodes.Text) if not isinstance(text.parent, nodes.raw))
        for image in images:
            image["alt"] = re.split(r"(?<=[.?!]) ", " ".join(CAPTION.sub("", words, count=1).split()))[0]
        paragraph.parent.remove(paragraph)
        figure = nodes.figure(ids=[f"figure-of-cell-{cell['cell_index']}"])
        images[-1].parent.replace(images[-1], figure)
        figure += [images[-1], nodes.caption("", "", *paragraph.children)]


def name_folded_outputs(app, document, name):
    """myst-nb has one prompt for all that it folds, and ours speaks of code."""
    for cell in _cells(document):
        for fold in (child for child in cell.children if child.hasattr("prompt_show")):
            if "cell_output" in (output := fold[-1])["classes"]:
                what = "table" if "<table" in output.astext() or output.next_node(nodes.table) else "output"
                fold["prompt_show"], fold["prompt_hide"] = f"Show the {what}", f"Hide the {what}"


def offer_notebook(app, document, name):
    """Put a page's notebook beside it, and a link to that under the title."""
    source = Path(app.env.doc2path(name))
    if source.suffix == ".ipynb" and (title := document.next_node(nodes.title)):
        (folder := (app.outdir / name).parent).mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, folder / source.name)
        script = f"saveNotebook({json.dumps(source.read_text('utf-8'))})"  # see book.js
        (folder / f"{source.name}.js").write_text(script, "utf-8")
        clone = f'<a href="{escape(REPOSITORY)}">the repository</a>' if REPOSITORY else "the repository"
        link = f'<a href="{quote(source.name)}" download>Download this notebook</a>'
        offer = f'<p class="notebook-download">{link}. It runs in a clone of {clone}.</p>'
        title.parent.insert(title.parent.index(title) + 1, nodes.raw("", offer, format="html"))


def _cells(document):
    return [node for node in document.findall(nodes.container) if node.get("nb_element") == "cell_code"]


def write_formula(translator, formula):
    """As MathML, which a browser draws without a script."""
    if isinstance(formula, nodes.math_block):
        translator.body.append(f'<div class="formula">{convert(formula.astext().strip(), display="block")}</div>')
    else:
        translator.body.append(convert(formula.astext().strip()))
    raise nodes.SkipNode


def skip_fields(app, what, name, member, skip, options):
    """A class's docstring and signature already give its fields."""
    is_field = what == "class" and not (callable(member) or hasattr(member, "__get__"))
    return True if is_field or _own_words(member).startswith("Alias for field") else None


def mend_docstring(app, what, name, member, options, lines):
    """Sphinx takes for a type what stands before a property's colon, or before the last of several attributes."""
    if what == "property" or name.endswith(".__call__"):
        lines[:] = [*_own_words(member).splitlines(), ""]
    lines[:] = [re.sub(r"^:ivar [^:]+", lambda names: names[0].replace(", ", "/"), line) for line in lines]


def _own_words(member):
    return inspect.cleandoc(member.__doc__ or "")


def setup(app):
    app.connect("autodoc-skip-member", skip_fields)
    app.connect("autodoc-process-docstring", mend_docstring, priority=600)  # after napoleon
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
    app.connect("doctree-read", name_headings)
    for hook in (point_links_at_pages, caption_figures, name_folded_outputs, offer_notebook):
        app.connect("doctree-resolved", hook)
