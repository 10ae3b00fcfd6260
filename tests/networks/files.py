import io

import networkx as nx
import openpyxl

from drinknet.networks import build


def saved(folder, content):
    path = folder / "edges"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(folder, content, **choices):
    return build(saved(folder, content), **choices)


def has_exactly(network, edges):
    return nx.utils.graphs_equal(network.to_networkx(), nx.Graph(edges))


def arrows(network):
    """Each tie's weight by its labels, with a mutual tie both ways."""
    ties = network.to_networkx().to_directed().edges(data="weight", default=1)
    return {(source, target): weight for source, target, weight in ties}


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()
