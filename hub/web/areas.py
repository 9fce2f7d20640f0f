"""Every area that the hub serves. Alerts and search hits of equal rank show in this order."""

from hub.web.access import sign_in, users
from hub.web.allocation import views as allocation
from hub.web.civilians import views as civilians
from hub.web.demo import views as demo
from hub.web.devices import device_calls
from hub.web.devices import views as devices
from hub.web.distributions import views as distributions
from hub.web.donations import views as donations
from hub.web.files import views as files
from hub.web.frame import views as frame
from hub.web.handover import views as handover
from hub.web.help import views as help_calls
from hub.web.kits import views as kits
from hub.web.losses import views as losses
from hub.web.overview import views as overview
from hub.web.phone import admin as phone_admin
from hub.web.phone import views as phone
from hub.web.reports import views as reports
from hub.web.rescue import views as rescue
from hub.web.responders import views as responders
from hub.web.roads import map_api
from hub.web.roads import views as roads
from hub.web.settings import views as settings
from hub.web.shipments import vehicles
from hub.web.shipments import views as shipments
from hub.web.sites import views as sites
from hub.web.stock import discrepancies, scan_page
from hub.web.stock import views as stock
from hub.web.tasks import views as tasks
from hub.web.texts import views as texts
from hub.web.tours import views as tours

AREAS = [
    help_calls.area,
    demo.area,
    device_calls.area,
    devices.area,
    discrepancies.area,
    distributions.area,
    donations.area,
    files.area,
    frame.area,
    handover.area,
    kits.area,
    losses.area,
    map_api.area,
    overview.area,
    phone.area,
    phone_admin.area,
    allocation.area,
    civilians.area,
    reports.area,
    rescue.area,
    responders.area,
    roads.area,
    scan_page.area,
    settings.area,
    shipments.area,
    sign_in.area,
    sites.area,
    stock.area,
    tasks.area,
    texts.area,
    tours.area,
    users.area,
    vehicles.area,
]
