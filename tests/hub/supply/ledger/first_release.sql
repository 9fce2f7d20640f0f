-- Written by the first release, on the orders of reports that test_migration.py describes.
INSERT INTO warehouses (id, name, lat, lon) VALUES
('W1', 'Warehouse 1', '21.1', '72.8'),
('W2', 'Warehouse 2', '21.3', '72.8');
INSERT INTO places (id, name, lat, lon, people, priority, children, elderly, optimistic_min, likely_min, pessimistic_min) VALUES
('P1', 'Camp 1', '21.2', '72.8', NULL, '1.0', NULL, NULL, NULL, NULL, NULL),
('P2', 'Camp 2', '21.1', '72.9', NULL, '1.0', NULL, NULL, NULL, NULL, NULL);
INSERT INTO items (id, name, unit, reusable, self_driving, weight_kg, minimum) VALUES
('rice', 'Rice', 'sack', '0', '0', '25.0', NULL),
('soap', 'Soap', NULL, '0', '0', NULL, NULL),
('pump', 'Water pump', NULL, '1', '0', '40.0', NULL),
('cancelled', 'cancelled', NULL, '0', '0', NULL, NULL),
('twice', 'twice', NULL, '1', '0', NULL, NULL),
('disputed', 'disputed', NULL, '0', '0', NULL, NULL),
('taken back', 'taken back', NULL, '0', '0', NULL, NULL),
('partial', 'partial', NULL, '1', '0', NULL, NULL),
('short', 'short', NULL, '0', '0', NULL, NULL);
INSERT INTO responders (id, name, phone, speed_kmh, lat, lon, located_at, on_duty, duty_changed_at, answered_at, missed_at) VALUES
('responder-1', 'Driver 1', '', NULL, NULL, NULL, NULL, '0', '0.0', '0.0', '0.0');
INSERT INTO vehicles (id, name, capacity_kg, warehouse, driver, in_service) VALUES
('T1', 'T1', NULL, NULL, 'responder-1', '1');
INSERT INTO shipments (id, plan, warehouse, place, vehicle, reason, created_at, state, accepted_at, docked_at, loading_at, loaded_at, departed_at, arrived_at, delivered_at, cancelled_at, returned_at, closed_at) VALUES
('1', NULL, 'W1', 'P1', 'T1', 'T1 was the only vehicle that could take it, and was free.', '1800000300.0', 'cancelled', NULL, NULL, '1800000360.000001', NULL, NULL, NULL, NULL, '1800000420.0', '1800000480.0', '1800000480.0'),
('2', NULL, 'W1', 'P1', 'T1', 'T1 was the only vehicle that could take it, and was free.', '1800000720.0', 'returned', NULL, NULL, NULL, NULL, '1800000780.0', '1800000780.0', '1800000780.0', NULL, '1800000840.0', '1800000840.0'),
('3', NULL, 'W1', 'P1', 'T1', 'T1 was the only vehicle that could take it, and was free.', '1800001140.0', 'returned', NULL, NULL, NULL, NULL, '1800001200.0', '1800001201.0', '1800001201.0', NULL, '1800001320.0', '1800001320.0'),
('4', NULL, 'W1', 'P1', 'T1', 'T1 was the only vehicle that could take it, and was free.', '1800001620.0', 'delivered', NULL, NULL, NULL, NULL, '1800001680.0', '1800001680.0', '1800001680.0', NULL, NULL, '1800001680.0'),
('5', NULL, 'W1', 'P1', 'T1', 'T1 was the only vehicle that could take it, and was free.', '1800001980.0', 'returned', NULL, NULL, NULL, NULL, '1800002040.0', '1800002040.0', '1800002040.0', NULL, '1800002100.0', '1800002100.0'),
('6', NULL, 'W1', 'P1', 'T1', 'T1 was the only vehicle that could take it, and was free.', '1800002340.0', 'delivered', NULL, NULL, NULL, NULL, '1800002400.0', '1800002400.0', '1800002400.0', NULL, NULL, '1800002400.0');
INSERT INTO shipment_lines (shipment, item, planned, reserved, committed, scanned, declared, loaded, received, damaged, returned, due_back, partly_back) VALUES
('1', 'cancelled', '40', '0', '0', '30', NULL, '30', '0', '0', '30', '0', '0'),
('2', 'twice', '40', '0', '40', NULL, NULL, '40', '40', '0', '40', '0', '0'),
('3', 'disputed', '40', '0', '40', NULL, NULL, '40', '40', '0', '40', '0', '0'),
('4', 'taken back', '86', '0', '86', NULL, NULL, '86', '86', '0', '86', '0', '0'),
('5', 'partial', '3', '0', '3', NULL, NULL, '3', '3', '0', '2', '0', '1'),
('6', 'short', '70', '0', '60', NULL, NULL, '70', '60', '4', '0', '0', '0');
INSERT INTO shipment_events (id, shipment, event, at, amounts, damaged, former_vehicle, actor, note) VALUES
('1', '1', 'cancel', '1800000420.0', '{}', '{}', NULL, 'hub', ''),
('2', '1', 'return', '1800000480.0', '{}', '{}', NULL, 'hub', ''),
('3', '2', 'deliver', '1800000780.0', '{}', '{}', NULL, 'hub', ''),
('4', '2', 'return', '1800000840.0', '{}', '{}', NULL, 'hub', ''),
('5', '3', 'depart', '1800001200.0', '{}', '{}', NULL, 'hub', ''),
('6', '3', 'cancel', '1800001260.0', '{}', '{}', NULL, 'hub', ''),
('7', '3', 'return', '1800001320.0', '{"disputed": 40}', '{}', NULL, 'hub', ''),
('8', '3', 'deliver', '1800001201.0', '{}', '{}', NULL, 'hub', ''),
('9', '4', 'deliver', '1800001680.0', '{}', '{}', NULL, 'hub', ''),
('10', '5', 'deliver', '1800002040.0', '{}', '{}', NULL, 'hub', ''),
('11', '5', 'return', '1800002100.0', '{"partial": 2}', '{}', NULL, 'hub', ''),
('12', '6', 'deliver', '1800002400.0', '{"short": 60}', '{"short": 4}', NULL, 'hub', '');
INSERT INTO scans (id, key, at, mode, tag, code, product, single, warehouse, vehicle, place, to_warehouse, for_shipment, actor, device, note, undone, item, lot, quantity, outcome, shipment, step, came_from, came_step, holder, holder_id, held_lot, held_quantity) VALUES
('1', 'aa8918db2cce4e4d99271c9530d14ce631a7591b1e282258957a7f87ad194413', '1800000240.0', 'receive', '', NULL, NULL, '0', 'W1', NULL, NULL, NULL, NULL, 'hub', NULL, NULL, '0', 'cancelled', 'B', '40', 'booked', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
('2', '4e8e370d102e441258f498be61204242466fc2df4f440059f98552e877c4c338', '1800000360.0', 'issue', '', NULL, NULL, '0', 'W1', NULL, NULL, NULL, '1', 'hub', NULL, NULL, '0', 'cancelled', 'A', '30', 'loaded', '1', 'load', NULL, NULL, NULL, NULL, NULL, NULL),
('3', '54f0af0145696d85c5d19d6527afac0b85caa97c63611532c25ae9967126ee54', '1800000660.0', 'receive', '', NULL, NULL, '0', 'W1', NULL, NULL, NULL, NULL, 'hub', NULL, NULL, '0', 'twice', 'B', '40', 'booked', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
('4', '636e0847321ddb5d5af4400e660851a53a2351f1c80d8af014cb0f878f51f7aa', '1800000900.0', 'return', '', NULL, NULL, '0', 'W1', NULL, NULL, NULL, NULL, 'hub', NULL, NULL, '0', 'twice', 'A', '40', 'booked', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
('5', '604e323062183e4d5fef15ea8160f29c772f859a347dc641b200477dcef008dd', '1800001080.0', 'receive', '', NULL, NULL, '0', 'W1', NULL, NULL, NULL, NULL, 'hub', NULL, NULL, '0', 'disputed', 'B', '40', 'booked', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
('6', 'ba2923c8fd7a8842c434b6d9d58567b2e2f251e451aa6cd54b76bf649f3a28c8', '1800001560.0', 'receive', '', NULL, NULL, '0', 'W1', NULL, NULL, NULL, NULL, 'hub', NULL, NULL, '0', 'taken back', 'B', '40', 'booked', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
('7', 'ba081e7337ce9c9c581a6ac2361dce35e86ec4a9d33f57ff0004bc61ada3754c', '1800001740.0', 'return', '', NULL, NULL, '0', 'W1', NULL, NULL, NULL, '4', 'hub', NULL, NULL, '0', 'taken back', 'A', '60', 'returned', NULL, NULL, '4', 'return', NULL, NULL, NULL, NULL),
('8', 'a4af2c6de520fe25a78bccd2ba1d2bf1da12a1cde862ddf73f9940bb156de77c', '1800001740.0', 'return', '', NULL, NULL, '0', 'W1', NULL, NULL, NULL, '4', 'hub', NULL, NULL, '0', 'taken back', 'B', '26', 'returned', NULL, NULL, '4', 'return', NULL, NULL, NULL, NULL),
('9', 'b7cdd543569ee6da12a92b05afb6f6c2cbcd15093fb83536d2c1dec8cb84db1e', '1800001920.0', 'receive', '', NULL, NULL, '0', 'W1', NULL, NULL, NULL, NULL, 'hub', NULL, NULL, '0', 'partial', 'B', '40', 'booked', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
('10', '4275998420b7858a0366ef1e60fd4d11a0c2b3fc2ddaeab687fe61a88ce4e74c', '1800002280.0', 'receive', '', NULL, NULL, '0', 'W1', NULL, NULL, NULL, NULL, 'hub', NULL, NULL, '0', 'short', 'B', '40', 'booked', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
('11', 'd69f33e38e199e3249e4c3aee0d31c9043d7e0150de32347bf9be1f792081cb8', '1800002460.0', 'transfer', '', NULL, NULL, '0', 'W1', NULL, NULL, 'W2', NULL, 'hub', NULL, NULL, '0', 'short', 'B', '5', 'booked', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO movements (id, at, booked_at, kind, warehouse, item, lot, change, counted, tag, scan, shipment, stocktake, actor, device, reverses, note) VALUES
('1', '1800000180.0', '1800000180.0', 'count', 'W1', 'cancelled', 'A', '60', '60', NULL, NULL, NULL, NULL, 'hub', NULL, NULL, NULL),
('2', '1800000240.0', '1800000240.0', 'receive', 'W1', 'cancelled', 'B', '40', NULL, NULL, '1', NULL, NULL, 'hub', NULL, NULL, NULL),
('3', '1800000360.0', '1800000360.0', 'issue', 'W1', 'cancelled', 'A', '-30', NULL, NULL, '2', '1', NULL, 'hub', NULL, NULL, NULL),
('4', '1800000600.0', '1800000600.0', 'count', 'W1', 'twice', 'A', '60', '60', NULL, NULL, NULL, NULL, 'hub', NULL, NULL, NULL),
('5', '1800000660.0', '1800000660.0', 'receive', 'W1', 'twice', 'B', '40', NULL, NULL, '3', NULL, NULL, 'hub', NULL, NULL, NULL),
('6', '1800000780.0', '1800000780.0', 'issue', 'W1', 'twice', 'A', '-40', NULL, NULL, NULL, '2', NULL, 'hub', NULL, NULL, NULL),
('7', '1800000840.0', '1800000840.0', 'return', 'W1', 'twice', 'A', '40', NULL, NULL, NULL, '2', NULL, 'hub', NULL, NULL, NULL),
('8', '1800000900.0', '1800000900.0', 'return', 'W1', 'twice', 'A', '40', NULL, NULL, '4', NULL, NULL, 'hub', NULL, NULL, NULL),
('9', '1800001020.0', '1800001020.0', 'count', 'W1', 'disputed', 'A', '60', '60', NULL, NULL, NULL, NULL, 'hub', NULL, NULL, NULL),
('10', '1800001080.0', '1800001080.0', 'receive', 'W1', 'disputed', 'B', '40', NULL, NULL, '5', NULL, NULL, 'hub', NULL, NULL, NULL),
('11', '1800001200.0', '1800001200.0', 'issue', 'W1', 'disputed', 'A', '-40', NULL, NULL, NULL, '3', NULL, 'hub', NULL, NULL, NULL),
('12', '1800001320.0', '1800001320.0', 'return', 'W1', 'disputed', 'A', '40', NULL, NULL, NULL, '3', NULL, 'hub', NULL, NULL, NULL),
('13', '1800001500.0', '1800001500.0', 'count', 'W1', 'taken back', 'A', '60', '60', NULL, NULL, NULL, NULL, 'hub', NULL, NULL, NULL),
('14', '1800001560.0', '1800001560.0', 'receive', 'W1', 'taken back', 'B', '40', NULL, NULL, '6', NULL, NULL, 'hub', NULL, NULL, NULL),
('15', '1800001680.0', '1800001680.0', 'issue', 'W1', 'taken back', 'A', '-60', NULL, NULL, NULL, '4', NULL, 'hub', NULL, NULL, NULL),
('16', '1800001680.0', '1800001680.0', 'issue', 'W1', 'taken back', 'B', '-26', NULL, NULL, NULL, '4', NULL, 'hub', NULL, NULL, NULL),
('17', '1800001740.0', '1800001740.0', 'return', 'W1', 'taken back', 'B', '26', NULL, NULL, '8', '4', NULL, 'hub', NULL, NULL, NULL),
('18', '1800001740.0', '1800001740.0', 'return', 'W1', 'taken back', 'A', '60', NULL, NULL, '7', '4', NULL, 'hub', NULL, NULL, NULL),
('19', '1800001860.0', '1800001860.0', 'count', 'W1', 'partial', 'A', '60', '60', NULL, NULL, NULL, NULL, 'hub', NULL, NULL, NULL),
('20', '1800001920.0', '1800001920.0', 'receive', 'W1', 'partial', 'B', '40', NULL, NULL, '9', NULL, NULL, 'hub', NULL, NULL, NULL),
('21', '1800002040.0', '1800002040.0', 'issue', 'W1', 'partial', 'A', '-3', NULL, NULL, NULL, '5', NULL, 'hub', NULL, NULL, NULL),
('22', '1800002100.0', '1800002100.0', 'return', 'W1', 'partial', 'A', '2', NULL, NULL, NULL, '5', NULL, 'hub', NULL, NULL, NULL),
('23', '1800002220.0', '1800002220.0', 'count', 'W1', 'short', 'A', '60', '60', NULL, NULL, NULL, NULL, 'hub', NULL, NULL, NULL),
('24', '1800002280.0', '1800002280.0', 'receive', 'W1', 'short', 'B', '40', NULL, NULL, '10', NULL, NULL, 'hub', NULL, NULL, NULL),
('25', '1800002400.0', '1800002400.0', 'issue', 'W1', 'short', 'A', '-60', NULL, NULL, NULL, '6', NULL, 'hub', NULL, NULL, NULL),
('26', '1800002400.0', '1800002400.0', 'issue', 'W1', 'short', 'B', '-10', NULL, NULL, NULL, '6', NULL, 'hub', NULL, NULL, NULL),
('27', '1800002460.0', '1800002460.0', 'transfer', 'W1', 'short', 'B', '-5', NULL, NULL, '11', NULL, NULL, 'hub', NULL, NULL, NULL),
('28', '1800002460.0', '1800002460.0', 'transfer', 'W2', 'short', 'B', '5', NULL, NULL, '11', NULL, NULL, 'hub', NULL, NULL, NULL),
('29', '1800002520.0', '1800002520.0', 'count', 'W1', 'short', 'B', '-5', '20', NULL, NULL, NULL, NULL, 'hub', NULL, NULL, NULL);
INSERT INTO balances (item, warehouse, lot, quantity, moved_at, counted_at) VALUES
('cancelled', 'W1', 'A', '30', '1800000360.0', '1800000180.0'),
('cancelled', 'W1', 'B', '40', '1800000240.0', NULL),
('twice', 'W1', 'A', '100', '1800000900.0', '1800000600.0'),
('twice', 'W1', 'B', '40', '1800000660.0', NULL),
('disputed', 'W1', 'A', '60', '1800001320.0', '1800001020.0'),
('disputed', 'W1', 'B', '40', '1800001080.0', NULL),
('taken back', 'W1', 'A', '60', '1800001740.0', '1800001500.0'),
('taken back', 'W1', 'B', '40', '1800001740.0', NULL),
('partial', 'W1', 'A', '59', '1800002100.0', '1800001860.0'),
('partial', 'W1', 'B', '40', '1800001920.0', NULL),
('short', 'W1', 'A', '0', '1800002400.0', '1800002220.0'),
('short', 'W1', 'B', '20', '1800002520.0', '1800002520.0'),
('short', 'W2', 'B', '5', '1800002460.0', NULL);
