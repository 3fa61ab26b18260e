"""Sphinx's settings for the book. `sppcore.compendium.book` holds the reading order, and runs Sphinx.

The pages are written for JupyterLab and GitHub, so the hooks below make their links and formulas work here too.
"""

import re
import shutil
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

from docutils import nodes
from latex2mathml.converter import convert

import sppcore

ROOT = Path(__file__).resolve().parents[1]
# An optional part of jsonschema, which the book does not use and which takes seconds to import.
sys.modules.setdefault("rfc3987_syntax", None)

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
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "sphinx_book_theme"
html_theme_options = {
    "navbar_persistent": [],  # else a second search button gets a bar of its own
    "use_download_button": False,
    "use_fullscreen_button": False,
    "footer_content_items": [],
}
html_context = {"default_mode": "light"}  # the figures are drawn on white
html_static_path = ["style.css"]
html_css_files = ["style.css"]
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
    return True if is_field else None


def setup(app):
    app.connect("autodoc-skip-member", skip_fields)
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
    app.connect("doctree-read", name_headings)
    app.connect("doctree-resolved", point_links_at_pages)
