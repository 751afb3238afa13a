"""How Sphinx builds the manual. From the top of the repository:

    sphinx-build -W -c docs . build/manual

The pages are plain Markdown, so that they read well in the repository too. What only a site needs
is made here: the sidebar from index.md, and the reference from the package's own list of names.
"""

import inspect
import re
import shutil
from pathlib import Path

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml

import cnfgeom

project = html_title = "cnfgeom"
release = cnfgeom.__version__
extensions = [
    "myst_nb",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.viewcode",
]
root_doc = "docs/index"
include_patterns = ["docs/**", "notebooks/*.ipynb", "figures/README.md", "benchmarks/results*.md"]
exclude_patterns = [".*", "build", "**/.ipynb_checkpoints"]
html_theme = "furo"
html_math_renderer = "mathml"
html_show_copyright = html_copy_source = False
html_static_path, html_css_files = ["site"], ["manual.css"]
myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 4
nb_execution_mode = "off"  # the tests check that the stored outputs are current
nb_output_stderr = "remove"
default_role = "py:obj"
autodoc_typehints = "none"  # the docstrings give the types in words
autosummary_generate = False
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

_TOPICS = {
    "search": "Choosing a vector",
    "model": "Rings, channels and the rate",
    "geometry": "Cells and partitions",
    "diagnosis": "Why a method misses",
    "network": "Networks and the link",
    "studies": "Monte Carlo studies",
    "files": "Files",
    "plots": "Pictures",
    "web": "The lesson and the explorer",
    "_errors": "Errors and warnings",
}
_DOCS = Path(__file__).parent
_GENERATED = _DOCS / "reference" / "api"


def _write_reference(app):
    """One page for each public name."""
    shutil.rmtree(_GENERATED, ignore_errors=True)
    _GENERATED.mkdir()
    for name in cnfgeom.__all__:
        value = getattr(cnfgeom, name)
        if inspect.isclass(value):
            # Results are never built by hand, so only a class with Parameters shows its arguments.
            arguments = (
                ""
                if "\n    Parameters\n" in (value.__doc__ or "")
                or "\nParameters\n" in (value.__doc__ or "")
                else "()"
            )
            ours = [base for base in value.__mro__ if base.__module__.startswith("cnfgeom.")]
            members = dict.fromkeys(member for base in ours for member in vars(base))
            methods = [member for member in members if _has_own_text(value, member)]
            body = f".. autoclass:: {name}{arguments}\n"
            body += f"   :members: {', '.join(methods)}\n" * bool(methods)
        elif callable(value):
            body = f".. autofunction:: {name}\n"
        else:
            body = f".. data:: {name}\n\n   ``{value!r}``\n"
        page = f"{name}\n{'=' * len(name)}\n\n.. currentmodule:: cnfgeom\n\n{body}"
        (_GENERATED / f"{_page_of(name)}.rst").write_text(page, encoding="utf-8")


def _has_own_text(kind, name):
    member = inspect.getattr_static(kind, name)
    text = getattr(getattr(member, "__func__", member), "__doc__", None)
    is_field = name in getattr(kind, "_fields", ())
    return not name.startswith("_") and not is_field and text and text != type(member).__doc__


def _page_of(name):
    """`cell` and `Cell` must not share a file where names ignore case."""
    return name if name.islower() else f"{name}-type"


def _complete_page(app, page, source):
    if page == root_doc:
        for title, text in re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", source[0], re.M):
            links = "\n".join(re.findall(r"^\| \[.*?\]\((.*?\.(?:md|ipynb))\)", text, re.M))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {title}\n\n{links}\n```\n"
    elif page == "docs/reference/python":
        stub = Path(cnfgeom.__file__).with_suffix(".pyi").read_text(encoding="utf-8")
        folders = {name: folder for folder, name in re.findall(r"from \.(\w+).* as (\w+)", stub)}
        for topic, title in _TOPICS.items():
            names = sorted((n for n in folders if folders[n] == topic), key=str.swapcase)
            listed = "".join(f"   {name}\n" for name in names if callable(getattr(cnfgeom, name)))
            pages = "".join(f"   api/{_page_of(name)}\n" for name in names)
            source[0] += (
                f"\n## {title}\n\n```{{eval-rst}}\n.. currentmodule:: cnfgeom\n"
                f".. autosummary::\n   :nosignatures:\n\n{listed}\n"
                f".. toctree::\n   :hidden:\n\n{pages}```\n"
            )
    if not str(app.env.doc2path(page)).endswith(".ipynb"):
        # Sphinx would offer the lesson as a download, and not open it.
        source[0] = re.sub(
            r"\[([^\]]*)\]\(([^)]*lesson\.html[^)]*)\)", r'<a href="\2">\1</a>', source[0]
        )


def _finish_site(app, error):
    site = Path(app.outdir)
    if error is None and app.builder.name == "html":
        shutil.copy(_DOCS.parent / "figures" / "lesson.html", site / "figures")
        (site / "index.html").write_text(
            '<meta http-equiv="refresh" content="0; url=docs/index.html">'
        )


def _write_mathml(writer, node):
    """Browsers show MathML themselves, so the site needs no script from elsewhere."""
    writer.body.append(tex2mathml(node.astext(), as_block=isinstance(node, nodes.math_block)))
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))
    app.connect("builder-inited", _write_reference)
    app.connect("source-read", _complete_page)
    app.connect("build-finished", _finish_site)
