"""Each table, saved again in each way that people save it, reads as the clean file does."""

import csv
import re
from datetime import date, timedelta

import pytest

from hub.core.sheet_rows import PlaceRow, StockRow, TaskRow
from hub.exchange.names import hashtag, label
from hub.exchange.tables import TABLES
from tests.support.sheets import START, as_csv, as_ods, as_xls, as_xlsx, good_rows, sample

HEADINGS = {
    "warehouses": (
        "Warehouse code,Latitude,Longitude,Warehouse name",
        "Code entrepôt,Latitude,Longitude,Nom de l'entrepôt",
        "Código,Latitud,Longitud,Nombre del almacén",
    ),
    "places": (
        "Site ID,GPS Lat,GPS Long,Camp name,No. of individuals,Priority,Kids,Older people,Optimistic (min),"
        "Most likely (min),Pessimistic (min),Families,Municipality,P-code,Reachable by,Opens at,Closes at",
        "Code site,Latitude,Longitude,Nom du site,Nombre de personnes,Priorité,Enfants,Personnes âgées,Optimiste,"
        "Probable,Pessimiste,Ménages,Commune,P-code,Types de véhicule,Ouverture,Fermeture",
        "Código,Latitud,Longitud,Nombre,Población,Prioridad,Niños,Adultos mayores,Optimista,Más probable,Pesimista,"
        "Hogares,Distrito,P-code,Tipos de vehículo,Apertura,Cierre",
    ),
    "items": (
        "SKU,Description,UoM,Returnable,Unit weight (kg)",
        "Code article,Désignation,Unité,Réutilisable,Poids (kg)",
        "Código,Artículo,Unidad de medida,Reutilizable,Peso",
    ),
    "stock": (
        "Depot,Product,Qty on hand,Batch no.,Best before",
        "Entrepôt,Article,Quantité,N° de lot,Date de péremption",
        "Almacén,Artículo,Cantidad,Lote,Fecha de vencimiento",
    ),
    "needs": (
        "Camp,Commodity,Quantity needed,Beneficiaries,Urgency",
        "Lieu,Produit,Quantité demandée,Personnes,Priorité",
        "Lugar,Producto,Cantidad solicitada,Personas,Prioridad",
    ),
    "rations": (
        "Item,Ration,Per,Frequency,Site",
        "Article,Quantité,Par,Fréquence,Lieu",
        "Artículo,Ración,Por,Cada,Lugar",
    ),
    "routes": ("From,To,Passable,Travel time", "Entrepôt,Lieu,Praticable,Durée", "Origen,Destino,Transitable,Minutos"),
    "kits": ("Kit name,Component,Qty per kit", "Kit,Composant,Quantité par kit", "Nombre del kit,Componente,Cantidad"),
    "pledges": (
        "Pledged by,Commodity,Qty pledged,Deliver to,PO number,ETA,Earmarked for,Total value,Currency",
        "Bailleur,Article,Quantité promise,Entrepôt,Référence,Date prévue,Affectation,Valeur,Devise",
        "Donante,Artículo,Cantidad,Almacén,Referencia,Fecha prevista,Distrito,Valor total,Moneda",
    ),
    "responders": (
        "Staff ID,Lat,Lng,Speed (km/h),Qualifications,Full name,Mobile",
        "Matricule,Latitude,Longitude,Vitesse,Compétences,Nom,Téléphone",
        "Código,Latitud,Longitud,Velocidad,Habilidades,Nombre,Teléfono",
    ),
    "tasks": (
        "Task ID,Lat,Long,Reported,Not before,Deadline,Duration,Skills needed,Priority,People needed,Title",
        "Code,Latitude,Longitude,Arrivée,Début,Échéance,Durée,Compétences,Priorité,Effectif,Tâche",
        "Código,Latitud,Longitud,Llegada,Inicio,Plazo,Duración,Habilidades,Prioridad,Tamaño del equipo,Tarea",
    ),
    "teams": (
        "Team ID,Lat,Long,Speed,Available from,Team",
        "Code,Latitude,Longitude,Vitesse,Disponible,Équipe",
        "Código,Latitud,Longitud,Velocidad,Disponible desde,Equipo",
    ),
    "worksites": (
        "Worksite ID,Lat,Long,Found,People trapped,Set-up time,Digging time,Daily loss,FEMA,Triage,Building",
        "Code,Latitude,Longitude,Découvert,Ensevelis,Installation,Dégagement,Perte par jour,FEMA,Catégorie,Chantier",
        "Código,Latitud,Longitud,Hallado,Atrapados,Montaje,Excavación,Pérdida diaria,FEMA,Categoría,Edificio",
    ),
    "vehicles": (
        "Plate,Vehicle,Payload (kg),Depot,Driver,Type,Cargo volume,Speed,Available from,Back by",
        "Immatriculation,Véhicule,Charge utile,Entrepôt,Chauffeur,Type,Volume utile,Vitesse,Début,Fin",
        "Placa,Vehículo,Capacidad,Bodega,Conductor,Tipo,Volumen,Velocidad,Desde,Hasta",
    ),
    "tags": (
        "RFID,Product,Qty,Batch,Expires,Badge holder",
        "Étiquette,Article,Qté,Lot,Péremption,Intervenant",
        "Etiqueta,Artículo,Cantidad,Lote,Caducidad,Voluntario",
    ),
    "positions": (
        "Type,Device,Fix time,Latitude,Longitude,Speed,Course,Accuracy",
        "Type,Nom,Horodatage,Latitude,Longitude,Vitesse,Cap,Précision",
        "Tipo,Nombre,Fecha y hora,Latitud,Longitud,Velocidad,Rumbo,Precisión",
    ),
}


def cells(rows, pattern, change):
    return [rows[0], *([change(cell) if re.fullmatch(pattern, cell) else cell for cell in row] for row in rows[1:])]


def columns(rows, **changes):
    same = [changes.get(heading, str) for heading in rows[0]]
    return [rows[0], *([change(cell) for change, cell in zip(same, row, strict=True)] for row in rows[1:])]


def dates(rows, spell):
    return cells(rows, r"\d{4}-\d\d-\d\d", lambda cell: spell(date.fromisoformat(cell)))


def decimal_commas(rows):
    return cells(rows, r"-?\d+\.\d+", lambda cell: cell.replace(".", ","))


def thousands(rows, mark):
    return cells(rows, r"[1-9]\d{3,}", lambda cell: f"{int(cell):,}".replace(",", mark))


def dms(sides):
    def spell(cell):
        minutes, seconds = divmod(round(abs(float(cell)) * 3600, 4), 60)
        return f"{minutes // 60:.0f}°{minutes % 60:02.0f}′{seconds:.2f}″{sides[float(cell) < 0]}"

    return spell


def one_position_column(rows):
    if "lat" not in rows[0]:
        return rows
    at = rows[0].index("lat")
    return [[*row[:at], "GPS" if row is rows[0] else ", ".join(row[at : at + 2]), *row[at + 2 :]] for row in rows]


def clock_times(rows):
    def spell(cell):
        return f"{START + timedelta(minutes=float(cell)):%d/%m/%Y %H:%M:%S}"

    moments = ("arrival_min", "earliest_min", "latest_min", "available_min", "found_min")
    return columns(rows, **dict.fromkeys(moments, spell))


def titled(rows):
    return [["Relief operation, January"], ["Prepared by:", "Logistics"], [], *rows]


def with_hashtags(kind, rows):
    return [rows[0], [hashtag(kind, name) for name in rows[0]], *rows[1:]]


def in_language(index, words):
    return lambda kind, rows: as_csv([HEADINGS[kind][index].split(","), *cells(rows, "yes|no", words.get)[1:]])


FRENCH_MONTHS = ("janvier", "févr.")
WAYS = {
    "byte-order mark": lambda kind, rows: as_csv(rows, "utf-8-sig"),
    "Windows": lambda kind, rows: as_csv(rows, "cp1252"),
    "old Macintosh lines": lambda kind, rows: as_csv(rows, lineterminator="\r"),
    "Unicode text": lambda kind, rows: as_csv(rows, "utf-16", delimiter="\t"),
    "UTF-16 without a mark": lambda kind, rows: as_csv(rows, "utf-16-be"),
    "bars": lambda kind, rows: as_csv(rows, delimiter="|"),
    "all quoted": lambda kind, rows: as_csv(rows, quoting=csv.QUOTE_ALL),
    "declared separator": lambda kind, rows: b"sep=;\r\n" + as_csv(rows, delimiter=";"),
    "French Excel": lambda kind, rows: as_csv(thousands(decimal_commas(rows), "\xa0"), "cp1252", delimiter=";"),
    "Spanish Excel": lambda kind, rows: as_csv(thousands(decimal_commas(rows), "."), "cp1252", delimiter=";"),
    "English Excel": lambda kind, rows: as_csv(thousands(rows, ",")),
    "day first": lambda kind, rows: as_csv(dates(rows, lambda day: f"{day:%d/%m/%Y}")),
    "month first": lambda kind, rows: as_csv(dates(rows, lambda day: f"{day.month}/{day.day}/{day:%y}")),
    "month names": lambda kind, rows: as_csv(dates(rows, lambda day: f"{day:%d-%b-%y}")),
    "French months": lambda kind, rows: as_csv(dates(rows, lambda d: f"{d.day} {FRENCH_MONTHS[d.month - 1]} {d.year}")),
    "serial dates": lambda kind, rows: as_csv(dates(rows, lambda day: str((day - date(1899, 12, 30)).days))),
    "clock times": lambda kind, rows: as_csv(clock_times(rows)),
    "capitals": lambda kind, rows: as_csv([map(str.upper, rows[0]), *cells(rows, "yes|no", str.upper)[1:]]),
    "padded": lambda kind, rows: as_csv([[f" {cell}\xa0" for cell in row] for row in rows]),
    "title rows": lambda kind, rows: as_csv(titled(rows)),
    "empty rows": lambda kind, rows: as_csv([line for row in rows for line in (row, [""] * len(row), [])]),
    "empty columns": lambda kind, rows: as_csv([["", *row, "", ""] for row in rows]),
    "other order": lambda kind, rows: as_csv([row[::-1] for row in rows]),
    "footnote": lambda kind, rows: as_csv([*rows, [], ["Source: field teams"]]),
    "headings on each page": lambda kind, rows: as_csv([*rows[:2], rows[0], *rows[2:]]),
    "HXL": lambda kind, rows: as_csv(with_hashtags(kind, rows)),
    "HXL alone": lambda kind, rows: as_csv(with_hashtags(kind, rows)[1:]),
    "as the page names them": lambda kind, rows: as_csv([map(label, rows[0]), *rows[1:]]),
    "English names": in_language(0, {"yes": "TRUE", "no": "FALSE"}),
    "French names": in_language(1, {"yes": "Oui", "no": "Non"}),
    "Spanish names": in_language(2, {"yes": "Sí", "no": "No"}),
    "degrees, minutes, seconds": lambda kind, rows: as_csv(columns(rows, lat=dms("NS"), lon=dms("EW"))),
    "one position column": lambda kind, rows: as_csv(one_position_column(rows)),
    "xlsx": lambda kind, rows: as_xlsx(titled(with_hashtags(kind, rows))),
    "xls": lambda kind, rows: as_xls(rows),
    "ods": lambda kind, rows: as_ods(titled(rows)),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("kind", TABLES)
def test_a_file_saved_again_reads_as_the_clean_one(kind, way):
    clean = good_rows(kind, as_csv(sample(kind)))
    assert len(clean) == len(sample(kind)) - 1
    assert good_rows(kind, WAYS[way](kind, sample(kind))) == clean


def test_the_clean_files_read_as_they_are_written():
    times = {"optimistic_min": 10, "likely_min": 15, "pessimistic_min": 20}
    assert good_rows("places", as_csv(sample("places")))[2] == PlaceRow(
        id="007", name="Petit-Goâve", lat=18.4314, lon=-72.8669, people=82, priority=4, children=31, elderly=7, **times
    )
    assert good_rows("stock", as_csv(sample("stock")))[0] == StockRow(
        warehouse="W1", item="water", quantity=12500, lot="0012345678", expiry=date(2028, 1, 31)
    )
    times = {"arrival_min": 5, "earliest_min": 60, "latest_min": 1500, "duration_min": 90.5}
    assert good_rows("tasks", as_csv(sample("tasks")))[1] == TaskRow(
        id="T2", name="Évacuation", lat=18.5108, lon=-72.6339, skills=("driver", "medic"), team_size=2, **times
    )
