"""The time zone in which instants fall on their days, and dates that are stored as numbers."""

import datetime

import duckdb

from sqlcut.db.database import Database
from sqlcut.db.quoting import identifier, literal
from sqlcut.db.templates import render
from sqlcut.errors import InputError, SqlcutError, suggest
from sqlcut.sources.opened import UTC, Request

EPOCHS = {"excel": datetime.date(1899, 12, 30), "sas": datetime.date(1960, 1, 1)}
_NAMES = {"excel": "Excel", "sas": "SAS"}
_EARLIEST_BOOK, _LATEST_BOOK = 1980, 2050
"""A column of dates that all fall outside these years was counted from another day."""


def set_time_zone(database: Database, zone: str) -> None:
    """For every connection to the database, so that the machine's own zone never counts."""
    try:
        if zone != UTC:
            names = {
                name.lower(): name for (name,) in database.execute("select name from pg_timezone_names()").fetchall()
            }
            if zone.lower() not in names:
                near = [name for name in names.values() if name.lower().endswith(f"/{zone.lower()}")]
                mend = suggest(near[0], near) if near else 'Give a name, such as "UTC" or "Europe/Paris".'
                raise InputError(f'source.time_zone: "{zone}" is not a time zone. {mend}')
            zone = names[zone.lower()]
        database.execute(f"set global TimeZone = {literal(zone)}; set TimeZone = {literal(zone)}")
    except (duckdb.CatalogException, duckdb.IOException):
        if zone != UTC:  # Without the extension, DuckDB knows no other zone.
            raise SqlcutError("source.time_zone needs DuckDB's extension icu, which is not loaded.") from None


def current_time_zone(database: Database) -> str:
    found = database.execute("select value from duckdb_settings() where name = 'TimeZone'").fetchall()
    return str(found[0][0]) if found else UTC


def time_zone_notes(columns: dict[str, str], zone: str, is_chosen: bool) -> list[str]:
    names = [f'"{name}"' for name, kind in columns.items() if kind.startswith("TIMESTAMP") and "ZONE" in kind]
    if is_chosen or not names:
        return []
    return [f"{', '.join(names)}: each time falls on its day in {zone}; source.time_zone names another zone."]


def check_counted_dates(request: Request, name: str, relation: str) -> None:
    """Say from which day the numbers in a column of `relation` were counted, and refuse an unlikely result."""
    day = render("macros/sources/real_date", column=identifier(name)).strip()
    first, last = request.database.execute(f"select min({day}), max({day}) from {relation}").fetchall()[0]
    if first is None:
        return
    chosen = request.source.date_system
    system, other = ("sas", "excel") if chosen == "sas" else ("excel", "sas")
    said = f'"{name}": as {_NAMES[system]} counts days, its numbers are the dates from {first} to {last}.'
    if first.year > _LATEST_BOOK or (last.year < _EARLIEST_BOOK and not chosen):
        shift = EPOCHS[other] - EPOCHS[system]
        raise InputError(
            f"{said} That is unlikely. As {_NAMES[other]} counts, they are {first + shift} to {last + shift}.\n"
            f'Try: source.date_system = "{other}"'
            + ("" if chosen else f', or "{system}" if the early dates are right.')
        )
    request.notes.append(said if chosen else f'{said} If they are from SAS, set source.date_system = "sas".')
