-- Run once by a superuser. The worker owns its database and has no other privilege.
\set password `cat "${DFM_DATABASE_PASSWORD_FILE:?}"`
create role dfm login password :'password';
create database dfm owner dfm;
create role dfm_reader nologin;
