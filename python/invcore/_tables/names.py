"""The usual column names for each role, in English, German, French, Spanish and Dutch.
`data/languages.toml` has those of further languages."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import zip_longest
from pathlib import Path

DATA = Path(__file__).parent / "data"


@dataclass(frozen=True)
class Role:
    """`tiers` hold space-separated names, the surest first. A `hint` only marks a likely one."""

    tiers: tuple[str, ...] = ()
    hint: str = ""


def _with_ids(nouns: str) -> str:
    """Each noun as it is joined to a word for its code: item_no, id_produit."""
    after = "id", "code", "no", "nr", "num", "number", "nummer", "nbr", "key", "ref"
    before = "id", "code", "codigo", "cod", "no", "n", "numero", "num", "ref", "reference"
    names = [noun + word for noun in nouns.split() for word in after]
    return " ".join(names + [word + noun for noun in nouns.split() for word in before])


def _with_amounts(states: str) -> str:
    """Each word alone, and as it is joined to one for an amount: reserved_qty, qty_reserved."""
    amounts = "", "qty", "quantity", "stock", "units"
    return " ".join(f"{state}{word} {word}{state}" for state in states.split() for word in amounts)


_GOODS = "item product article part material artikel produkt produit producto articulo"
_PLACES = (
    "location store shop site warehouse branch outlet depot plant standort filiale lager lagerort "
    "magasin entrepot boutique emplacement lieu tienda almacen sucursal ubicacion locatie winkel "
    "filiaal magazijn vestiging"
)
_ORDERS = "order invoice transaction receipt ticket basket bon auftrag commande pedido factuur po"

ROLES = {
    "sku": Role(
        (
            _with_ids(f"sku stock {_GOODS}")
            + " kit kitsku productsku itemsku variantsku lineitemsku artnr uniqueid",
            f"{_GOODS} reference referencia codigo ref",
            "ean gtin upc barcode plu asin",
            "productname itemname lineitemname artikelname artikelbezeichnung productnaam code",
        ),
        hint="sku|product|item|(?<!p)arti[kc]",
    ),
    "date": Role(
        (
            "datum fecha datetime orderdate invoicedate saledate salesdate transactiondate "
            "dateordered datesold solddate purchasedate postingdate documentdate businessdate "
            "bestelldatum auftragsdatum rechnungsdatum verkaufsdatum belegdatum buchungsdatum "
            "datecommande datevente datefacture fechapedido fechaventa fechafactura besteldatum "
            "orderdatum verkoopdatum factuurdatum transactiedatum",
            "timestamp zeitstempel horodatage fechahora createdat orderedat soldat ds",
            "day tag jour dia dag",
        ),
        hint="(?<!up)date|datum|fecha|timestamp|^(week|month|period)(start|starting|of)?$",
    ),
    "time": Role(
        (
            "timeofday ordertime saletime transactiontime invoicetime uhrzeit zeit heure hora "
            "tijd tijdstip",
        )
    ),
    "quantity": Role(
        (
            "qty units unitssold soldunits quantitysold qtysold soldqty soldquantity salesqty "
            "salesquantity salesunits unitsales orderqty orderquantity quantityordered qtyordered "
            "orderedqty orderedquantity qtyshipped quantityshipped shippedqty shippedquantity "
            "lineitemquantity pieces pcs demand menge anzahl stuck stueck stuckzahl stueckzahl "
            "absatz verkaufsmenge bestellmenge quantite qte quantitevendue cantidad cant unidades "
            "unidadesvendidas aantal hoeveelheid stuks",
        ),
        hint="qty|quant|menge|anzahl|cantidad|aantal|units|^(sales|sold|count|amount|volume|y)$",
    ),
    "location": Role(
        (
            _with_ids(_PLACES) + " filialnr filialnummer",
            _PLACES,
            " ".join(f"{place}name" for place in _PLACES.split()) + " place",
        )
    ),
    "due_date": Role(
        (
            "due deliverydate requesteddate promiseddate expecteddate arrivaldate eta lieferdatum "
            "liefertermin datelivraison fechaentrega leverdatum",
        )
    ),
    "region": Role((_with_ids("region zone") + " regio zone",)),
    "site": Role((f"{_with_ids(_PLACES)} {_PLACES} fc dc", "sitename warehousename")),
    "name": Role(("sitename regionname city",)),
    "lat": Role(("latitude",)),
    "lon": Role(("longitude lng long",)),
    "share": Role(("demandshare",)),
    "weight": Role(("population demand households",)),
    "speed": Role(),
    "mode": Role(),
    "fixed_cost": Role(),
    "cost_per_mile": Role(),
    "cost": Role(("shippingcost costperunit unitcost",)),
    "demand_mean": Role(("meandemand dailydemand",)),
    "demand_sd": Role(("demandstd demandstdev",)),
    "cycle_service": Role(("cycleservicelevel",)),
    "order": Role((f"{_with_ids(_ORDERS)} {_ORDERS}",)),
    "status": Role(),
    "cancelled": Role(
        (
            "canceled iscancelled iscanceled cancelledat canceledat cancelledon cancellationdate "
            "void voided isvoid isvoided storniert",
        )
    ),
    "item_name": Role(
        (
            "lineitemname productname producttitle artikelname artikelbezeichnung productnaam",
            "itemdescription productdescription description bezeichnung designation descripcion "
            "omschrijving item product",
        )
    ),
    "variant": Role(),
    "unit": Role(("uom unitofmeasure salesunit einheit mengeneinheit unite unidad eenheid",)),
    "unit_factor": Role(
        ("conversionfactor uomconversionfactor uomfactor qtyperunitofmeasure umrechnungsfaktor",)
    ),
    "base_quantity": Role(("baseqty qtyinbaseunit quantityinbaseunit qtyinstockuom",)),
    "committed": Role((_with_amounts("committed reserved allocated") + " reserviert reserve",)),
    "available": Role((_with_amounts("available") + " freestock verfugbar disponible",)),
    "unavailable": Role((_with_amounts("unavailable damaged quarantined"),)),
    "lot": Role((_with_ids("lot batch bin") + " batch bin binlocation binname charge",)),
    "expiry": Role(
        ("expirydate expiration expirationdate expires expireson expdate bestbefore useby mhd",)
    ),
    "received": Role((_with_amounts("received delivered") + " geliefert",)),
    "outstanding": Role((_with_amounts("outstanding remaining open pending") + " offenemenge",)),
    "is_period_total": Role(),
    "in_stock": Role(("isinstock wasinstock",)),
    "promo": Role(("promotion onpromo onpromotion ispromo promoflag promoted aktion promocion",)),
    "price": Role(
        (
            "unitprice sellprice sellingprice einzelpreis prixunitaire preciounitario stukprijs",
            "preis prix precio prijs",
        )
    ),
    "description": Role(
        (
            "itemdescription productdescription bezeichnung designation descripcion omschrijving",
            "productname itemname name title",
        )
    ),
    "supplier": Role(
        ("vendor lieferant fournisseur proveedor leverancier", "suppliername vendorname")
    ),
    "source": Role(
        (
            "sourcelocation sourcewarehouse suppliedby suppliedfrom supplyingwarehouse "
            "replenishedfrom parent",
        )
    ),
    "order_days": Role(("orderday orderweekdays orderingdays bestelltage besteldagen",)),
    "min_order_value": Role(
        (
            "minimumordervalue minorderamount minimumorderamount minimumvalue minvalue mov "
            "mindestbestellwert minimumcommande minimalebestelwaarde",
            "minimumorder minorder minimum pedidominimo",
        )
    ),
    "closed_from": Role(("closurestart closurefrom closedsince geschlossenvon",)),
    "closed_to": Role(("closureend closureto closeduntil geschlossenbis",)),
    "ordered": Role(
        (
            "orderdate dateordered orderedon orderedat podate dateorder bestelldatum datecommande "
            "fechapedido besteldatum",
            "confirmationdate transactiondate",
        )
    ),
    "received_on": Role(
        (
            "received receiveddate datereceived receivedat receiptdate wareneingang "
            "wareneingangsdatum datereception fecharecepcion ontvangstdatum",
            "delivered delivereddate deliveredon deliverydate arrivaldate arrival effectivedate",
        )
    ),
    "discontinued": Role(("isdiscontinued delisted",)),
    "replaced_by": Role(("successor supersededby replacement",)),
    "like": Role(("likeitem likesku similarto",)),
    "components": Role(("kitparts parts",)),
    "part": Role(("component partsku componentsku child",)),
    "uplift": Role(("lift multiple factor",)),
    "target_fill_rate": Role(
        (
            "target targetservicelevel",
            "fillrate servicelevel servicegrad lieferbereitschaft tauxservice nivelservicio "
            "servicegraad",
        )
    ),
    "review_period": Role(("reviewperioddays reviewdays review bestellrhythmus",)),
    "lead_time": Role(
        (
            "leadtimedays leadtimeindays leaddays lieferzeit wiederbeschaffungszeit delai "
            "delailivraison plazoentrega tiempoentrega levertijd",
        )
    ),
    "moq": Role(
        (
            "minimumorderquantity minorderquantity minorderqty minimumorderqty minimumorder "
            "mindestbestellmenge quantiteminimale pedidominimo minimalebestelhoeveelheid",
        )
    ),
    "ioq": Role(
        (
            "incrementalorderquantity ordermultiple",
            "packsize casepack casesize packqty caseqty unitspercase unitsperpack vpe "
            "verpackungseinheit colisage verpakkingseenheid",
        )
    ),
    "min_fill_rate": Role(("minimumfillrate fillratefloor",)),
    "shortage": Role(),
    "lines": Role(),
    "min_safety_stock": Role(),
    "fixed_safety_stock": Role(),
    "fixed_reorder_point": Role(),
    "reorder_point": Role(
        ("rop reorderlevel meldebestand bestellpunkt pointcommande puntopedido bestelpunt",)
    ),
    "unit_cost": Role(
        ("cost costprice einkaufspreis stuckkosten coutunitaire costeunitario kostprijs",)
    ),
    "lead_time_sd": Role(("leadtimestd leadtimestdev leadtimestddev leadtimedeviation",)),
    "shelf_life": Role(
        ("shelflifedays haltbarkeit haltbarkeittage dureevie vidautil houdbaarheid",)
    ),
    "order_cost": Role(("orderingcost costperorder bestellkosten bestelkosten",)),
    "holding_cost": Role(("lagerkosten voorraadkosten",)),
    "shortage_cost": Role(("stockoutcost lostsalecost penaltycost fehlmengenkosten",)),
    "waste_cost": Role(("disposalcost spoilagecost",)),
    "level": Role(("orderuptolevel",)),
    "order_quantity": Role(),
    "order_up_to": Role(),
    "reviews_per_order": Role(),
    "timer": Role(),
    "days_since_delivery": Role(),
    "on_hand": Role(
        (
            "stockonhand qtyonhand quantityonhand onhandqty onhandquantity soh",
            "stock instock inventory bestand lagerbestand existencias voorraad",
        )
    ),
    "on_order": Role(
        (
            "qtyonorder quantityonorder onorderqty bestellbestand encommande enpedido inbestelling",
            "incoming",
        )
    ),
    "backorders": Role(("backorder backordered backlog ruckstand reliquat naleveringen",)),
    "forecast": Role(
        ("yhat mean prediction predicted pointforecast forecastmean prognose prevision",)
    ),
    "sd": Role(("std stdev stddev sigma forecastsd standarddeviation deviation",)),
    "upper": Role(("yhatupper hi high upperbound forecastupper",)),
    "actual": Role(("y actuals observed",)),
    "cutoff": Role(("origin madeon forecastorigin",)),
    "start": Role(("startdate from fromdate datefrom begin von debut desde inicio van", "date")),
    "end": Role(("enddate to todate dateto until through bis ende fin hasta tot einde",)),
}

#: Words that mark a row or column as a sum of others.
TOTAL_WORDS = (
    r"(?i)^\W*(grand |sub-?\s?|zwischen|gesamt|eind|sous-)?"
    r"(totals?|totaal|totaux|totales|sum|summe|somme|suma|som|gesamt|ergebnis)\b"
)

_FILLERS = {"de", "du", "del", "d", "do", "da", "di"}
#: These letters have no accent to take off.
_BARE_LETTERS = str.maketrans({"\u0142": "l", "\u0131": "i"})
# A unit in brackets is dropped, unless reading the column as days or units would be wrong.
_BRACKETS = re.compile(
    r"[(\[](?![^)\]]*(week|wk|woche|semain|seman|month|monat|mois|hour)).*?[)\]]"
)


def plain(text: str) -> str:
    """Lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_BARE_LETTERS))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=4096)
def key(header: str) -> str:
    """A header with its case, accents, spacing and punctuation taken out."""
    text = plain(header)
    words = re.findall(r"[^\W_]+", _BRACKETS.sub("", text).strip() or text)
    return "".join(word for word in words if word not in _FILLERS)


@cache
def tiers_of(role: str) -> list[frozenset[str]]:
    """The keys of a role's names in all languages, the surest first."""
    languages = [ROLES[role].tiers, *(names.get(role, ()) for names in _languages())]
    merged = (" ".join(tier).split() for tier in zip_longest(*languages, fillvalue=""))
    return [frozenset([key(role)]), *(frozenset(map(key, names)) for names in merged)]


@cache
def _languages() -> list[dict[str, list[str]]]:
    return list(tomllib.loads((DATA / "languages.toml").read_text(encoding="utf-8")).values())
