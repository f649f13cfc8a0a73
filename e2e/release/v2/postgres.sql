
SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.countersign_audit_checkpoints (
    id bigint NOT NULL,
    writer text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL,
    line text NOT NULL
);
ALTER TABLE public.countersign_audit_checkpoints ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.countersign_audit_checkpoints_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.countersign_audit_migrations (
    version integer NOT NULL,
    applied_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.countersign_audit_records (
    writer text NOT NULL COLLATE pg_catalog."C",
    seq bigint NOT NULL,
    "time" timestamp with time zone NOT NULL,
    expires_at timestamp with time zone,
    decision text NOT NULL COLLATE pg_catalog."C",
    decision_id text NOT NULL COLLATE pg_catalog."C",
    subject text COLLATE pg_catalog."C",
    resource text COLLATE pg_catalog."C",
    action text COLLATE pg_catalog."C",
    rule text COLLATE pg_catalog."C",
    line text NOT NULL
);
INSERT INTO public.countersign_audit_checkpoints OVERRIDING SYSTEM VALUE VALUES (1, 'w1', 'head', '{"version":1,"kind":"head","writer":"w1","seq":1,"hash":"600399b2ed62e26a9ccb844fc4bec28211b9f5ab29dd16aa180f8451dadcb29e","time":"2026-01-20T12:00:00.000Z","keyId":"4cfb145598c0f1c7","signature":"xsdIp8M/s0kJweby5qMVbaYD0JvqI62Eyl5LY92Nj0bd0I8Y48RMg6ROSl4hXiT7oKHg65I1rRDmMikcDlB2Bw=="}');
INSERT INTO public.countersign_audit_checkpoints OVERRIDING SYSTEM VALUE VALUES (4, 'w1', 'head', '{"version":1,"kind":"head","writer":"w1","seq":1,"hash":"600399b2ed62e26a9ccb844fc4bec28211b9f5ab29dd16aa180f8451dadcb29e","time":"2026-02-19T12:00:00.000Z","keyId":"4cfb145598c0f1c7","signature":"jQyVW/Zz0lE50RMU2V4JLS+jUSzYNIBxX0Vwzw5rmOherBn1XzyyUVa0/DFj2tDWxDfnDCyAKNfFyWD6Q4qeBQ=="}');
INSERT INTO public.countersign_audit_checkpoints OVERRIDING SYSTEM VALUE VALUES (5, 'w1', 'head', '{"version":1,"kind":"head","writer":"w1","seq":2,"hash":"e2144b8c0dfc29b56bb803d4e4861d23456afbbf0beec822a767fba9ce13a296","time":"2026-02-19T12:00:00.000Z","keyId":"4cfb145598c0f1c7","signature":"+Jy6YCjMJv60eRRy0a7xdzDUbDa+Jubknon1qe9WUzUCN0zR/SOQe3oFRRU9469/LY16dXmQxCgRhP6fTgG9BA=="}');
INSERT INTO public.countersign_audit_checkpoints OVERRIDING SYSTEM VALUE VALUES (8, 'w1', 'head', '{"version":1,"kind":"head","writer":"w1","seq":2,"hash":"e2144b8c0dfc29b56bb803d4e4861d23456afbbf0beec822a767fba9ce13a296","time":"2026-03-01T12:00:00.000Z","keyId":"4cfb145598c0f1c7","signature":"MASKiabmiaghf2hV7su8rZlXZBdhh1g33tYigA+40NcWNp2DmaMiv+mIRXhFt8BaCokmnEwV1C0PSuKRZOe4Aw=="}');
INSERT INTO public.countersign_audit_checkpoints OVERRIDING SYSTEM VALUE VALUES (9, 'w1', 'retention', '{"version":1,"kind":"retention","writer":"w1","seq":1,"hash":"600399b2ed62e26a9ccb844fc4bec28211b9f5ab29dd16aa180f8451dadcb29e","time":"2026-03-01T12:00:00.000Z","keyId":"4cfb145598c0f1c7","signature":"nWcMvN1Qw4k38Rvojv5IbVBezbRKt9M2eWrmL18Rk+PrCSGqvBz+vwBhUfvZHFqPBWgPJnuDda6zWkUaPd45CA=="}');
INSERT INTO public.countersign_audit_checkpoints OVERRIDING SYSTEM VALUE VALUES (10, 'w1', 'head', '{"version":1,"kind":"head","writer":"w1","seq":5,"hash":"661970b69c32629dc0314d9b3f8b50e892538483ec5dbc30c2cb6a376239c95f","time":"2026-03-01T12:00:00.000Z","keyId":"4cfb145598c0f1c7","signature":"n52y/dNEW3du4ROJjh6eCMVpm91lXBnq/aY+Rtptr/q585LiQbhdmoNaShdXyRHKrUYQBTO5l2aCD3A6L6QxCg=="}');
INSERT INTO public.countersign_audit_checkpoints OVERRIDING SYSTEM VALUE VALUES (13, 'w1', 'head', '{"version":1,"kind":"head","writer":"w1","seq":5,"hash":"661970b69c32629dc0314d9b3f8b50e892538483ec5dbc30c2cb6a376239c95f","time":"2026-03-02T00:00:00.000Z","keyId":"4cfb145598c0f1c7","signature":"MdraMDxuzrbiKzRzOPCMuUigN7XZ7UcU1frcEIEHkicYlJebvQhNaxIsnpwUxjeFeSZBVOqO6HVjPhFUgwnYDw=="}');
INSERT INTO public.countersign_audit_checkpoints OVERRIDING SYSTEM VALUE VALUES (14, 'w1', 'head', '{"version":1,"kind":"head","writer":"w1","seq":6,"hash":"91fd9afb02c4d1d66450328f808cf41e842e40f4fb4af5c6f564aec78fbc8c69","time":"2026-03-02T00:00:00.000Z","keyId":"4cfb145598c0f1c7","signature":"gFDHS0EPCqONQOAJYjTg9Mt5WaMqsRf/N2REksKCMgypcF0yIQ/adE5HmBF3ahKVYLsQbm97h82WEY2pn+kHBw=="}');
INSERT INTO public.countersign_audit_checkpoints OVERRIDING SYSTEM VALUE VALUES (15, 'w1', 'archive', '{"version":1,"place":"vault/postgres/","folder":"w1-20260120T120000Z-2ca9300c","seq":5,"hash":"661970b69c32629dc0314d9b3f8b50e892538483ec5dbc30c2cb6a376239c95f","opening":"{\"version\":1,\"kind\":\"archive\",\"writer\":\"w1\",\"seq\":5,\"hash\":\"661970b69c32629dc0314d9b3f8b50e892538483ec5dbc30c2cb6a376239c95f\",\"time\":\"2027-04-05T12:00:00.000Z\",\"keyId\":\"4cfb145598c0f1c7\",\"signature\":\"8jj/cN5l6WbViWrHo5n3oe6sAl98rc65vjgBQQ+WrT8tcmHkWgDcKH+Z/EnXkcWIbi11quqc0DBxPyO5/g4bAA==\"}","sending":{"lastSeq":6,"checkpoints":["{\"version\":1,\"kind\":\"head\",\"writer\":\"w1\",\"seq\":6,\"hash\":\"91fd9afb02c4d1d66450328f808cf41e842e40f4fb4af5c6f564aec78fbc8c69\",\"time\":\"2026-03-02T00:00:00.000Z\",\"keyId\":\"4cfb145598c0f1c7\",\"signature\":\"gFDHS0EPCqONQOAJYjTg9Mt5WaMqsRf/N2REksKCMgypcF0yIQ/adE5HmBF3ahKVYLsQbm97h82WEY2pn+kHBw==\"}"]}}');
INSERT INTO public.countersign_audit_migrations VALUES (1, '2026-12-20 08:33:56.107624+00');
INSERT INTO public.countersign_audit_records VALUES ('w1', 2, '2026-02-19 12:00:00+00', '2026-02-19 12:15:00+00', 'allow', '592df00d-eaab-4fe4-a131-7da25723d854', 'al', 'uploads/users/al/r\u00e9sum\u00e9 1.pdf', 's3:GetObject', 'own-files', '{"version":1,"seq":2,"writer":"w1","time":"2026-02-19T12:00:00.000Z","decisionId":"592df00d-eaab-4fe4-a131-7da25723d854","decision":"allow","kind":"sign","principal":{"issuer":"https://id.example.com","subject":"al","tokenId":"token-1"},"client":"127.0.0.1","target":"media","request":{"operation":"GetObject","method":"GET","url":"https://s3.example.com/uploads/users/al/r%C3%A9sum%C3%A9%201.pdf"},"accesses":[{"action":"s3:GetObject","resource":"uploads/users/al/résumé 1.pdf"}],"rule":"own-files","claims":{"sub":"al"},"policyHash":"336a0302c4e2b48ddb29f7764941d42b46f85d60a59b5ca7314efd619724d59b","accessKeyId":"SAMPLEKEY","signedAt":"2026-02-19T12:00:00.000Z","signatureDigest":"5846d511e484ecfe","expiresAt":"2026-02-19T12:15:00.000Z","prev":"600399b2ed62e26a9ccb844fc4bec28211b9f5ab29dd16aa180f8451dadcb29e","hash":"e2144b8c0dfc29b56bb803d4e4861d23456afbbf0beec822a767fba9ce13a296"}');
INSERT INTO public.countersign_audit_records VALUES ('w1', 3, '2026-03-01 12:00:00+00', '2026-03-01 12:15:00+00', 'allow', '71efdf3e-bf30-48d7-a18b-dc3f2d43dd4f', 'al', 'uploads/users/al/r\u00e9sum\u00e9 1.pdf', 's3:GetObject', 'own-files', '{"version":1,"seq":3,"writer":"w1","time":"2026-03-01T12:00:00.000Z","decisionId":"71efdf3e-bf30-48d7-a18b-dc3f2d43dd4f","decision":"allow","kind":"sign","principal":{"issuer":"https://id.example.com","subject":"al","tokenId":"token-1"},"client":"127.0.0.1","target":"media","request":{"operation":"GetObject","method":"GET","url":"https://s3.example.com/uploads/users/al/r%C3%A9sum%C3%A9%201.pdf"},"accesses":[{"action":"s3:GetObject","resource":"uploads/users/al/résumé 1.pdf"}],"rule":"own-files","claims":{"sub":"al"},"policyHash":"336a0302c4e2b48ddb29f7764941d42b46f85d60a59b5ca7314efd619724d59b","accessKeyId":"SAMPLEKEY","signedAt":"2026-03-01T12:00:00.000Z","signatureDigest":"9cfb4e9f2e89c5e4","expiresAt":"2026-03-01T12:15:00.000Z","prev":"e2144b8c0dfc29b56bb803d4e4861d23456afbbf0beec822a767fba9ce13a296","hash":"e4f39a073d9568889829ab24b3e9ead21500b01257c151352ee2350e5ce4652d"}');
INSERT INTO public.countersign_audit_records VALUES ('w1', 4, '2026-03-01 12:00:00+00', NULL, 'deny', '1aba2f66-0724-468a-aa36-50657df1dd85', 'al', 'uploads/users/bo/r\u00e9sum\u00e9 1.pdf', 's3:GetObject', NULL, '{"version":1,"seq":4,"writer":"w1","time":"2026-03-01T12:00:00.000Z","decisionId":"1aba2f66-0724-468a-aa36-50657df1dd85","decision":"deny","kind":"sign","via":"batch","principal":{"issuer":"https://id.example.com","subject":"al","tokenId":"token-1"},"client":"127.0.0.1","target":"media","request":{"operation":"GetObject","method":"GET","url":"https://s3.example.com/uploads/users/bo/r%C3%A9sum%C3%A9%201.pdf"},"accesses":[{"action":"s3:GetObject","resource":"uploads/users/bo/résumé 1.pdf"}],"code":"denied","reason":"s3:GetObject on \"uploads/users/bo/résumé 1.pdf\" is not allowed.","claims":{"sub":"al"},"policyHash":"336a0302c4e2b48ddb29f7764941d42b46f85d60a59b5ca7314efd619724d59b","prev":"e4f39a073d9568889829ab24b3e9ead21500b01257c151352ee2350e5ce4652d","hash":"5a5f3237d0cc16724f17b74b8dda622ca98398324d995a8c40fbfebd997bd6ee"}');
INSERT INTO public.countersign_audit_records VALUES ('w1', 5, '2026-03-01 12:00:00+00', NULL, 'deny', '70f29ae1-c88c-4f42-99ed-804a2c2c5f54', NULL, NULL, NULL, NULL, '{"version":1,"seq":5,"writer":"w1","time":"2026-03-01T12:00:00.000Z","decisionId":"70f29ae1-c88c-4f42-99ed-804a2c2c5f54","decision":"deny","kind":"refused","client":"127.0.0.1","accesses":[],"code":"invalid_token","reason":"The token is not valid.","count":1,"prev":"5a5f3237d0cc16724f17b74b8dda622ca98398324d995a8c40fbfebd997bd6ee","hash":"661970b69c32629dc0314d9b3f8b50e892538483ec5dbc30c2cb6a376239c95f"}');
INSERT INTO public.countersign_audit_records VALUES ('w1', 6, '2026-03-02 00:00:00+00', '2026-03-02 00:15:00+00', 'allow', '9b39fdcb-c9ce-459f-b6ca-e4f422df810a', 'al', 'uploads/users/al/r\u00e9sum\u00e9 1.pdf', 's3:GetObject', 'own-files', '{"version":1,"seq":6,"writer":"w1","time":"2026-03-02T00:00:00.000Z","decisionId":"9b39fdcb-c9ce-459f-b6ca-e4f422df810a","decision":"allow","kind":"sign","principal":{"issuer":"https://id.example.com","subject":"al","tokenId":"token-1"},"client":"127.0.0.1","target":"media","request":{"operation":"GetObject","method":"GET","url":"https://s3.example.com/uploads/users/al/r%C3%A9sum%C3%A9%201.pdf"},"accesses":[{"action":"s3:GetObject","resource":"uploads/users/al/résumé 1.pdf"}],"rule":"own-files","claims":{"sub":"al"},"policyHash":"336a0302c4e2b48ddb29f7764941d42b46f85d60a59b5ca7314efd619724d59b","accessKeyId":"SAMPLEKEY","signedAt":"2026-03-02T00:00:00.000Z","signatureDigest":"4ba3541a7a3a0a03","expiresAt":"2026-03-02T00:15:00.000Z","prev":"661970b69c32629dc0314d9b3f8b50e892538483ec5dbc30c2cb6a376239c95f","hash":"91fd9afb02c4d1d66450328f808cf41e842e40f4fb4af5c6f564aec78fbc8c69"}');
SELECT pg_catalog.setval('public.countersign_audit_checkpoints_id_seq', 15, true);
ALTER TABLE ONLY public.countersign_audit_checkpoints
    ADD CONSTRAINT countersign_audit_checkpoints_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.countersign_audit_migrations
    ADD CONSTRAINT countersign_audit_migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.countersign_audit_records
    ADD CONSTRAINT countersign_audit_records_pkey PRIMARY KEY (writer, seq);
CREATE INDEX countersign_audit_checkpoints_writer_kind_id_idx ON public.countersign_audit_checkpoints USING btree (writer, kind, id);
CREATE INDEX countersign_audit_records_action_idx ON public.countersign_audit_records USING btree (action);
CREATE INDEX countersign_audit_records_decision_id_idx ON public.countersign_audit_records USING btree (decision_id);
CREATE INDEX countersign_audit_records_decision_time_idx ON public.countersign_audit_records USING btree (decision, "time") WHERE (decision <> 'allow'::text);
CREATE INDEX countersign_audit_records_expires_at_idx ON public.countersign_audit_records USING btree (expires_at);
CREATE INDEX countersign_audit_records_resource_idx ON public.countersign_audit_records USING btree (resource);
CREATE INDEX countersign_audit_records_rule_idx ON public.countersign_audit_records USING btree (rule);
CREATE INDEX countersign_audit_records_subject_time_idx ON public.countersign_audit_records USING btree (subject, "time");
CREATE INDEX countersign_audit_records_time_writer_seq_idx ON public.countersign_audit_records USING btree ("time", writer, seq);
